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
 */
import { SettingsError } from '../errors';
import { type AppFile, filesOnStack, isOwnModule, moduleCaches, readAppFile } from './app-files';
import type { Class } from './kinds';

/** The field of the package's `MetadataStorage` by which it is known. Minifiers keep its name. */
const TABLE = '_excludeMetadatas';

const storages = new Set<object>();
/** Those of `storages` that step 1 gave. */
const installed = new Set<object>();
/** Those that step 2 gave. */
const bundled = new Set<object>();
/** Those that step 3 gave. */
const hidden = new Set<object>();
const scanned = new Map<string, Omit<AppFile, 'code'> | undefined>();
const copiesByFile = new Map<string, number>();
/** Whether the search for a class was a thorough one. */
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
  return [...storages];
}

function search(type: Class, isValue: boolean): void {
  const [own = '', ...callers] = filesOnStack();
  const isBundled = !isOwnModule(own);
  const files = new Set([own, ...callers, process.argv[1] ?? '']);
  if (!isBundled) files.delete(own);
  for (const file of files) scan(file)?.chunks.forEach(scan);
  // Outside a bundle these would load the package for nothing, so they need a sign that it is there.
  const ownFile = isBundled && scan(own);
  const mayHoldCopy = isBundled && (!ownFile || copiesByFile.has(ownFile.realPath));
  const required = mayHoldCopy ? requireEachBuild() : [];

  for (const cache of moduleCaches(isBundled)) {
    for (const file of Object.keys(cache)) {
      const storage = isStorageFile(file) && storageOf(cache[file]?.exports);
      // webpack lists the modules inside its bundle too, under relative paths.
      if (storage) (file.startsWith('.') ? bundled : installed).add(storage);
      else if (isValue && !/node_modules|\.(json|node)$/.test(file)) scan(file);
    }
  }
  for (const storage of required) if (!installed.has(storage)) bundled.add(storage);
  for (const storage of [...installed, ...bundled]) storages.add(storage);

  const copies = [...copiesByFile.values()].reduce((sum, count) => sum + count, 0);
  if (copies <= bundled.size + hidden.size) return;
  const inMemory = findInMemory();
  for (const storage of inMemory ?? []) {
    if (!storages.has(storage)) hidden.add(storage);
    storages.add(storage);
  }
  // A copy that is not in memory has not run yet, or a minifier has let its tables be collected.
  if (!inMemory || (isValue && hidden.size === 0)) throw hiddenCopyError(type);
}

/** Counts the copies of the package in a file. */
function scan(file: string): Omit<AppFile, 'code'> | undefined {
  if (scanned.has(file)) return scanned.get(file);
  const found = readAppFile(file);
  scanned.set(file, found && { realPath: found.realPath, chunks: found.chunks });
  if (found?.code.includes(TABLE) && !/node_modules[\\/]class-transformer/.test(found.realPath)) {
    // Each copy creates the table in one place.
    const copies = found.code.match(new RegExp(`${TABLE}\\s*=`, 'g'));
    if (copies) copiesByFile.set(found.realPath, copies.length);
  }
  return found;
}

/** A bundler picks one of three builds for the app. Each `require` needs its own `try`. */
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
