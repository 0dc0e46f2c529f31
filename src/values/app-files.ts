/** Finds the files that the running app was loaded from, to look for code that a bundler put there. */
import fs from 'node:fs';
import path from 'node:path';

/** Bundlers import their chunks at the top of a file, by a relative path with its extension. */
const CHUNK_IMPORT = /(?:from|import|require\()\s*["'](\.\.?\/[^"'\n]+\.[cm]?js)["']/g;
const HEAD_BYTES = 65_536;

/** The files of the functions that are running. The first is the one that holds this library. */
export function filesOnStack(): string[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  // `Reflect.set` does not throw where `Error` is frozen.
  Reflect.set(Error, 'stackTraceLimit', 50);
  Reflect.set(Error, 'prepareStackTrace', (_: Error, frames: NodeJS.CallSite[]) => frames);
  const frames: unknown = new Error().stack;
  Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  if (!Array.isArray(frames)) return [];
  return frames.map((frame: NodeJS.CallSite) => {
    const name = frame.getFileName() ?? '';
    return name.startsWith('file:')
      ? process.getBuiltinModule('node:url').fileURLToPath(name)
      : name;
  });
}

/** The CommonJS modules that are loaded, by file. Jest and webpack keep their own beside Node's. */
export function loadedModules(): Map<string, unknown> {
  const native = process.getBuiltinModule('node:module').createRequire(process.execPath).cache;
  const modules = new Map<string, unknown>();
  for (const cache of new Set([native, require.cache as typeof native | undefined])) {
    for (const file of Object.keys(cache ?? {})) modules.set(file, cache![file]);
  }
  return modules;
}

export interface AppFile {
  /** The same for all paths that lead to this file. */
  readonly realPath: string;
  readonly code: Buffer;
  /** The neighbouring files that it loads. */
  readonly chunks: readonly string[];
}

/** Undefined for what is not a file on disk, such as a part of Node or of a single executable. */
export function readAppFile(file: string): AppFile | undefined {
  if (!path.isAbsolute(file)) return undefined;
  try {
    const realPath = fs.realpathSync.native(file);
    const code = fs.readFileSync(realPath);
    const imports = code.toString('latin1', 0, HEAD_BYTES).matchAll(CHUNK_IMPORT);
    const chunks = Array.from(imports, ([, name]) => path.join(realPath, '..', name!));
    return { realPath, code, chunks };
  } catch {
    return undefined;
  }
}
