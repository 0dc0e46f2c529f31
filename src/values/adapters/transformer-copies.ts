/**
 * Finds every copy of class-transformer that the app uses.
 *
 * Its decorators leave nothing on a class. They fill tables inside the copy of the package that
 * they came from, and a bundler often gives the app another copy than the one that we can load.
 * Missing that copy would store a field with `@Exclude()`. So there are three steps:
 *
 * 1. Installed copies that are loaded are in the module cache.
 * 2. If this library is itself in a bundle, it asks that bundle for each build of the package.
 * 3. The app's files are searched for the package's code. If they hold more copies than step 2
 *    gave, Node's inspector finds the tables in memory. Where it cannot, the class is refused.
 *
 * Even a class of plain settings needs the search, because a `@Transform` on one of them cannot be
 * seen in any other way. For it, only the entry point, the callers and their chunks are read.
 */
import { SettingsError } from '../../base/errors';
import { type AppFile, filesOnStack, isOwnModule, moduleCaches, readAppFile } from './app-files';
import type { Class } from '../kinds';

/** The field of the package's `MetadataStorage` by which it is known. Minifiers keep its name. */
const TABLE = '_excludeMetadatas';

/** How a copy was found: by step 1, 2 or 3. */
type Origin = 'installed' | 'bundled' | 'hidden';

interface ScannedFile {
  readonly copies: number;
  readonly chunks: readonly string[];
}

/** The `MetadataStorage` of each copy that has been found. */
const storages = new Map<object, Origin>();
/** Undefined for a file that could not be read. */
const scannedFiles = new Map<string, ScannedFile | undefined>();
/** The files that hold the package's code, by their real paths, and how many copies each holds. */
const copiesByFile = new Map<string, number>();
/** For each class that a search was made for, the `isValue` of that search. */
const searched = new WeakMap<Class, boolean>();

/**
 * The metadata storages of all copies. Loads nothing in an app that does not use the package.
 *
 * @param isValue The class is that of a value, not of a box. It may then come from any file, and
 *   `@Exclude` matters, so every file of the app is read.
 */
export function storagesFor(type: Class, isValue: boolean): object[] {
  if (!searched.has(type) || (isValue && !searched.get(type))) {
    search(type, isValue);
    searched.set(type, isValue);
  }
  return [...storages.keys()];
}

function search(type: Class, isValue: boolean): void {
  const [ownFile = '', ...callers] = filesOnStack();
  const isBundled = !isOwnModule(ownFile);
  for (const file of new Set([ownFile, ...callers, process.argv[1] ?? ''])) {
    if (isBundled || file !== ownFile) scan(file)?.chunks.forEach(scan);
  }

  // Unless the bundle holds the package, asking for it would load an installed copy for nothing.
  const required = isBundled && scan(ownFile)?.copies !== 0 ? requireEachBuild() : [];
  for (const cache of moduleCaches(isBundled)) {
    for (const file of Object.keys(cache)) {
      const storage = isStorageFile(file) && storageOf(cache[file]?.exports);
      // webpack lists the modules inside its bundle too, under relative paths.
      if (storage) add(storage, file.startsWith('.') ? 'bundled' : 'installed');
      else if (isValue && !/node_modules|\.(json|node)$/.test(file)) scan(file);
    }
  }
  // These come second, because a bundle that leaves the package out gives us the installed copy.
  for (const storage of required) add(storage, 'bundled');

  const copiesInFiles = [...copiesByFile.values()].reduce((sum, copies) => sum + copies, 0);
  if (copiesInFiles <= count('bundled') + count('hidden')) return;
  const inMemory = findInMemory();
  for (const storage of inMemory ?? []) add(storage, 'hidden');
  // A copy that is not in memory has not run yet, or a minifier has let its tables be collected.
  if (!inMemory || (isValue && count('hidden') === 0)) throw hiddenCopyError(type);
}

function add(storage: object, origin: Origin): void {
  if (!storages.has(storage)) storages.set(storage, origin);
}

function count(origin: Origin): number {
  return [...storages.values()].filter((other) => other === origin).length;
}

/** Reads a file, once, and notes the copies of the package in it. */
function scan(file: string): ScannedFile | undefined {
  if (!scannedFiles.has(file)) {
    const found = readAppFile(file);
    const copies = found ? copiesIn(found) : 0;
    if (found && copies > 0) copiesByFile.set(found.realPath, copies);
    scannedFiles.set(file, found && { copies, chunks: found.chunks });
  }
  return scannedFiles.get(file);
}

/** Each copy creates the table in one place. The files of an installed copy are left to step 1. */
function copiesIn({ code, realPath }: AppFile): number {
  if (!code.includes(TABLE) || /node_modules[\\/]class-transformer/.test(realPath)) return 0;
  return code.match(new RegExp(`${TABLE}\\s*=`, 'g'))?.length ?? 0;
}

/**
 * A bundler picks one of three builds for the app. It follows only a `require` of a literal name,
 * and lets a missing package pass only directly inside a `try`, so this cannot be a loop.
 */
function requireEachBuild(): object[] {
  const builds: unknown[] = [];
  /* eslint-disable @typescript-eslint/no-require-imports, no-empty -- not installed, so not used */
  try {
    builds.push(require('class-transformer/cjs/storage'));
  } catch {}
  try {
    builds.push(require('class-transformer/esm5/storage'));
  } catch {}
  try {
    builds.push(require('class-transformer/esm2015/storage'));
  } catch {}
  /* eslint-enable */
  return builds.flatMap((build) => storageOf(build) ?? []);
}

function isStorageFile(file: string): boolean {
  return file.endsWith('storage.js') && file.includes('class-transformer');
}

function storageOf(exports: unknown): object | undefined {
  const { defaultMetadataStorage: storage } = Object(exports) as Record<string, object | undefined>;
  return storage && TABLE in storage ? storage : undefined;
}

/** Walks the heap, which takes a moment. Undefined where there is no inspector, as on Bun. */
function findInMemory(): object[] | undefined {
  const key = Symbol.for('settings-box.found');
  let session: import('node:inspector').Session | undefined;
  try {
    session = new (process.getBuiltinModule('node:inspector').Session)();
    session.connect();
    // A session with the process's own thread answers before `post` returns.
    const ask = (method: string, parameters: object): Record<string, { objectId: string }> => {
      let answer;
      session!.post(method, parameters, (_, result) => (answer = result));
      return answer!;
    };
    const { result } = ask('Runtime.evaluate', { expression: 'Object.prototype' });
    const { objects } = ask('Runtime.queryObjects', { prototypeObjectId: result!.objectId });
    ask('Runtime.callFunctionOn', {
      objectId: objects!.objectId,
      functionDeclaration: `function () {
        globalThis[Symbol.for('${key.description}')] = this.filter((object) => {
          try { return Object.hasOwn(object, '${TABLE}'); } catch { return false; }
        });
      }`,
    });
    return Reflect.get(globalThis, key) as object[] | undefined;
  } catch {
    return undefined;
  } finally {
    Reflect.deleteProperty(globalThis, key);
    session?.disconnect();
  }
}

function hiddenCopyError(type: Class): SettingsError {
  return new SettingsError(
    'INVALID_DEFINITION',
    `The decorators of ${type.name || 'a class'} cannot be seen, so a field with @Exclude() could be stored: ` +
      `${[...copiesByFile.keys()].join(' and ')} holds its own copy of class-transformer. ` +
      'Keep class-transformer out of the bundle (add it to "dependencies", and mark it as external), or bundle settings-box with it.',
  );
}
