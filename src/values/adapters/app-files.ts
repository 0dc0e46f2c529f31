/** Reads the files that the running app was loaded from, for class-transformer's code. */
import fs from 'node:fs';
import path from 'node:path';
import { stackBelow } from '../../base/stack';

/** The field of the package's `MetadataStorage` by which it is known. Minifiers keep its name. */
export const TABLE = '_excludeMetadatas';
/** The package's export of that storage. A bundler keeps it where it wraps a CommonJS module. */
export const EXPORT = 'defaultMetadataStorage';

/** Bundlers import their chunks at the top of a file, by a relative path with its extension. */
const CHUNK_IMPORT = /(?:from|import|require\()\s*["'](\.\.?\/[^"'\n]+\.[cm]?js)["']/g;
/** How many bytes count as the top of a file. */
const HEAD_LENGTH = 65_536;
/** How many bytes before a place in the code count as near it. */
const NEAR = 250;
/** V8's bytecode has this in its third and fourth byte. */
const BYTECODE = 0xc0de;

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

/** In place of a script, a single executable is given itself, and a packaged app the user's document. */
export function entryFile(): string {
  const [, script = ''] = process.argv;
  if (script === process.argv0) return process.execPath;
  return /^(\.[cm]?[jt]s[cx]?)?$/.test(path.extname(script)) ? script : '';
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
  /** Nothing can be told of a `sealed` one: a single executable, or compressed bytecode. */
  readonly form: 'text' | 'bytecode' | 'sealed';
  /** How many copies of the package it shows. */
  readonly copies: number;
  /** The neighbouring files that it loads. */
  readonly chunks: readonly string[];
  /** Pieces of its code that name what it takes from a chunk, or the wrapper of a copy's storage. */
  readonly leads: readonly string[];
}

/** Undefined for what is not a file on disk, such as a part of Node. */
export function readAppFile(file: string): AppFile | undefined {
  if (!path.isAbsolute(file)) return undefined;
  try {
    const realPath = fs.realpathSync(file);
    const sealed = { realPath, form: 'sealed', copies: 0, chunks: [], leads: [] } as const;
    if (realPath === process.execPath) return sealed;
    // The bytes are searched as they are. Decoding a large bundle would take far longer.
    const bytes = fs.readFileSync(realPath);
    const tables = placesOf(TABLE, bytes);
    if (bytes.length > 4 && bytes.readUInt16LE(2) === BYTECODE) {
      return { ...sealed, form: 'bytecode', copies: Math.min(tables.length, 1) };
    }
    if (realPath.endsWith('jsc')) return sealed;

    // Each copy creates the table in one place.
    const isAssigned = (at: number): boolean =>
      /^\w+\s*=/.test(bytes.toString('latin1', at, at + NEAR));
    const copies = tables.filter(isAssigned).length;
    const wrappers = copies > 0 ? placesOf(EXPORT, bytes).filter(isAssigned) : [];
    const imports = [...bytes.toString('latin1', 0, HEAD_LENGTH).matchAll(CHUNK_IMPORT)];
    const chunks = imports.map(([, name]) =>
      path.join(realPath, '..', Buffer.from(name!, 'latin1').toString()),
    );
    const named = imports.filter(([text]) => text.startsWith('from')).map(({ index }) => index);
    const leads = [...wrappers, ...named].map((at) =>
      bytes.toString('latin1', Math.max(at - NEAR, 0), at),
    );
    return { realPath, form: 'text', copies, chunks, leads };
  } catch {
    return undefined;
  }
}

/** A search skips ahead to the first letter of what it seeks, and capitals are rare in code. */
function placesOf(word: string, bytes: Buffer): number[] {
  const offset = word.indexOf('M');
  const places: number[] = [];
  for (let at = offset; (at = bytes.indexOf(word.slice(offset), at)) >= 0; at++) {
    const start = at - offset;
    if (bytes.toString('latin1', start, start + word.length) === word) places.push(start);
  }
  return places;
}
