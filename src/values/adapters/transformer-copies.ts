/**
 * Finds every copy of class-transformer that the app uses.
 *
 * Its decorators leave nothing on a class. They fill tables inside the copy of the package that
 * they came from, and a bundler often gives the app another copy than the one that we can load.
 * Missing that copy would store a field with `@Exclude()`. So there are four steps:
 *
 * 1. Installed copies that are loaded are in the module cache.
 * 2. If this library is itself in a bundle, it asks that bundle for each build of the package.
 * 3. The app's files are searched for the package's code. If they hold more copies than step 2
 *    gave, Node's inspector looks among the variables that the class can see.
 * 4. The last resort is a walk of the heap, with a warning. It is made as the first settings class
 *    is defined, while the heap is small. Where it cannot be made, the class is refused.
 *
 * Even a class of plain settings needs the search, because a `@Transform` on one of them cannot be
 * seen in any other way. For it, only the entry point, the callers, their chunks and bytecode
 * are read.
 */
import { SettingsError, warn } from '../../base/errors';
import { type Class, lineageOf } from '../kinds';
import {
  type AppFile,
  entryFile,
  filesOnStack,
  isOwnModule,
  moduleCaches,
  readAppFile,
  TABLE,
} from './app-files';
import { findInHeap, findInScopes } from './in-memory';

const ADVICE =
  'Keep class-transformer out of the bundle (add it to "dependencies", and mark it as "external"), or bundle settings-box with it.';

/** How a copy was found: by step 1, by step 2, or in memory. */
type Origin = 'installed' | 'bundled' | 'hidden';

/** The `MetadataStorage` of each copy that has been found. */
const storages = new Map<object, Origin>();
/** Undefined for a file that could not be read. */
const scannedFiles = new Map<string, AppFile | undefined>();
/** The files that hold the package's code, or may, by their real paths. */
const holders = new Map<string, AppFile>();
/** For each class that a search was made for, the `isValue` of that search. */
const searched = new WeakMap<Class, boolean>();
/** The classes that the last walk met. Their decorators had run, so it found what they need. */
let walked: WeakSet<object> | undefined;
/** Whether code may have been loaded since the last search. Undefined before the first. */
let isStale: boolean | undefined;

/**
 * Called as a setting is declared, and before a box's class is first used. So the box and all its
 * sections share one search, unless one of them loads more code.
 *
 * @param type The class, where it is known. For the first one, the search is made at once.
 */
export function noteSettingsClass(type?: Class): void {
  if (type && isStale === undefined) search(type, false);
  if (isStale !== undefined) isStale = true;
}

/**
 * The metadata storages of all copies. Loads nothing in an app that does not use the package.
 *
 * @param isValue The class is that of a value, not of a box. It may then come from any file, and
 *   `@Exclude` matters, so every file of the app is read.
 */
export function storagesFor(type: Class, isValue: boolean): object[] {
  if (isValue ? !searched.get(type) : !searched.has(type)) {
    if ((isValue || isStale !== false) && !search(type, isValue)) throw hiddenCopyError(type);
    searched.set(type, isValue);
  }
  return [...storages.keys()];
}

/** False if the class may have decorators that were not found. */
function search(type: Class, isValue: boolean): boolean {
  findLoaded(isValue);
  const isSafe = missingCopies() <= 0 || findHidden(type, isValue);
  isStale = !isSafe;
  return isSafe;
}

/** Steps 1 and 2, and the reading of the files. */
function findLoaded(isValue: boolean): void {
  const [ownFile = '', ...callers] = filesOnStack();
  const isBundled = !isOwnModule(ownFile);
  for (const file of new Set([ownFile, ...callers, entryFile()])) {
    if (isBundled || file !== ownFile) scan(file)?.chunks.forEach(scan);
  }

  // Unless the bundle holds the package, asking for it would load an installed copy for nothing.
  const bundle = isBundled ? scan(ownFile) : undefined;
  const isText = bundle?.form === 'text';
  const required = isBundled && !(isText && bundle.copies === 0) ? requireEachBuild() : [];

  for (const cache of moduleCaches(isBundled)) {
    for (const file of Object.keys(cache)) {
      const storage = isStorageFile(file) && storageOf(cache[file]?.exports);
      // webpack lists the modules inside its bundle too, under relative paths.
      if (storage) add(storage, file.startsWith('.') ? 'bundled' : 'installed');
      // Bytecode has no file name on the stack.
      else if (file.endsWith('jsc') || (isValue && !/node_modules|\.(json|node)$/.test(file)))
        scan(file);
    }
  }
  // These come second, because a bundle that leaves the package out gives us the installed copy.
  for (const storage of required) add(storage, 'bundled');

  // Without text, a copy cannot be told from our own mention of it. Step 2 has covered this bundle.
  for (const [file, { form }] of isBundled ? holders : []) {
    if (file === process.execPath || (!isText && form !== 'text')) holders.delete(file);
  }
}

/** Steps 3 and 4. */
function findHidden(type: Class, isValue: boolean): boolean {
  const leads = [...scannedFiles.values()].flatMap((file) => file?.leads ?? []);
  const idle = findInScopes(lineageOf(type), leads, (found) => {
    for (const storage of found) add(storage, 'hidden');
    return missingCopies();
  });
  if (missingCopies() <= (idle ?? 0)) return true;

  const isCertain = missingCopies(0) > 0;
  if (!walked?.has(type)) {
    const [inHeap, before] = [findInHeap(), count('hidden')];
    if (!inHeap) return !isCertain && !isValue;
    walked = inHeap.functions;
    for (const storage of inHeap.storages) add(storage, 'hidden');
    // The first walk may come before the copy has run, and step 3 may yet find it then.
    if (count('hidden') > before || (isCertain && isStale !== undefined)) warnOfWalk();
  }
  // A copy that is not in memory has not run yet, or a minifier has let its tables be collected.
  return !(isValue && isCertain && count('hidden') === 0);
}

function add(storage: object, origin: Origin): void {
  if (!storages.has(storage)) storages.set(storage, origin);
}

function count(origin: Origin): number {
  return [...storages.values()].filter((other) => other === origin).length;
}

function missingCopies(inSealedFile = 1): number {
  const inFiles = [...holders.values()].reduce(
    (sum, { copies }) => sum + (copies || inSealedFile),
    0,
  );
  return inFiles - count('bundled') - count('hidden');
}

/** Reads a file, once. The files of an installed copy are left to step 1. */
function scan(file: string): AppFile | undefined {
  if (!scannedFiles.has(file)) {
    const found = readAppFile(file);
    const mayHold = found && (found.copies > 0 || found.form === 'sealed');
    if (mayHold && !/node_modules[\\/]class-transformer/.test(found.realPath)) {
      holders.set(found.realPath, found);
    }
    scannedFiles.set(file, found);
  }
  return scannedFiles.get(file);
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

function whereCopiesAre(): string {
  const verb = [...holders.values()].some(({ copies }) => copies > 0) ? 'holds' : 'may hold';
  return `${[...holders.keys()].join(' and ')} ${verb} its own copy of class-transformer`;
}

function warnOfWalk(): void {
  const message = `${whereCopiesAre()}, so all of the app's memory was searched for it, which slows the start. ${ADVICE}`;
  warn(new SettingsError('SLOW_START', message));
}

function hiddenCopyError(type: Class): SettingsError {
  return new SettingsError(
    'INVALID_DEFINITION',
    `The decorators of ${type.name || 'a class'} cannot be seen, so a field with @Exclude() could be stored: ${whereCopiesAre()}. ${ADVICE}`,
  );
}
