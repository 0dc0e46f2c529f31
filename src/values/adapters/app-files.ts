/** Finds the files that the running app was loaded from, to look for code that a bundler put there. */
import fs from 'node:fs';
import path from 'node:path';
import { stackBelow } from '../../base/stack';

/** Bundlers import their chunks at the top of a file, by a relative path with its extension. */
const CHUNK_IMPORT = /(?:from|import|require\()\s*["'](\.\.?\/[^"'\n]+\.[cm]?js)["']/g;
/** How many characters count as the top of a file. */
const HEAD_LENGTH = 65_536;

/** The files of the functions that are running. The first is the one that holds this library. */
export function filesOnStack(): string[] {
  const frames = stackBelow(stackBelow, 50);
  if (typeof frames === 'string') return [];
  return frames.map((frame) => {
    const name = frame.getFileName() ?? '';
    return name.startsWith('file:')
      ? process.getBuiltinModule('node:url').fileURLToPath(name)
      : name;
  });
}

/** Is `file`, which holds this library, a module of its own and not the app's bundle? */
export function isOwnModule(file: string): boolean {
  return (require.cache as ModuleCache | undefined)?.[file] === module;
}

type ModuleCache = NodeJS.Dict<NodeJS.Module>;

/** The caches of CommonJS modules, by file. In a bundle, `require.cache` may be the bundler's. */
export function moduleCaches(isBundled: boolean): ModuleCache[] {
  if (!isBundled) return [require.cache];
  const native = process.getBuiltinModule('node:module').createRequire(process.execPath).cache;
  return [...new Set([native, require.cache])].filter(Boolean);
}

export interface AppFile {
  /** The same for all paths that lead to this file. */
  readonly realPath: string;
  readonly code: string;
  /** The neighbouring files that it loads. */
  readonly chunks: readonly string[];
}

/** Undefined for what is not a file on disk, such as a part of Node or of a single executable. */
export function readAppFile(file: string): AppFile | undefined {
  if (!path.isAbsolute(file)) return undefined;
  try {
    const realPath = fs.realpathSync(file);
    const code = fs.readFileSync(realPath, 'utf8');
    const imports = code.slice(0, HEAD_LENGTH).matchAll(CHUNK_IMPORT);
    const chunks = Array.from(imports, ([, name]) => path.join(realPath, '..', name!));
    return { realPath, code, chunks };
  } catch {
    return undefined;
  }
}
