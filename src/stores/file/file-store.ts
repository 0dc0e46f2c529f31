import fs from 'node:fs';
import path from 'node:path';
import { codeOf, SettingsError, warn } from '../../base/errors';
import { checkOptionNames } from '../../base/option-checks';
import { runUpdate } from '../change';
import { COMPANION } from '../reserved';
import type {
  StoreAddress,
  StoreContext,
  StoredChanges,
  StoredData,
  StoreScope,
  SyncSettingsStore,
} from '../store';
import { keepDamaged, removeCopies } from './copies';
import { fileError, followLinks } from './disk';
import type { DocumentFormat, FileFormat } from '../formats/format';
import { Layout, type SettingsFile } from './layout';
import { checkSize, checkValueDepth } from '../formats/limits';
import { load, remember } from './load';
import { type Claim, DEFAULT_LOCK_TIMEOUT } from './lock/lock';
import { save, syncFolderOf, withWriteLock } from './save';
import { type KnownSecrets, plainTextProblems, scrubDamagedCopies, scrubsFor } from './scrub';
import { watchFile } from './watch/watch-file';

/**
 * Options of `new FileStore()`.
 *
 * @example
 * const options: FileStoreOptions = { directory: '/var/lib/my-service', syncDirectory: true };
 */
export interface FileStoreOptions {
  /**
   * The folder of the files. Default: `SETTINGS_BOX_DIR`, else Electron's `userData`, else the
   * folder that conf uses.
   *
   * @example
   * new FileStore({ directory: '/var/lib/my-service' });
   */
  directory?: string;
  /**
   * One exact file, whatever the domain is called, in place of `directory`.
   *
   * @example
   * new FileStore({ file: '/etc/my-service/config.yaml', format: yaml });
   */
  file?: string;
  /**
   * A missing file is an error, which stops a box from starting. By default it counts as empty.
   *
   * @example
   * new Config({ defaults: new FileStore({ file: 'config.json', required: true }) });
   */
  required?: boolean;
  /**
   * `yaml` from `settings-box/yaml`, `plist` from `settings-box/plist`, or your own. Default: JSON.
   *
   * @example
   * new FileStore({ format: yaml });
   */
  format?: FileFormat | DocumentFormat;
  /**
   * Milliseconds to wait for other writers before a write fails. Default: 10,000.
   *
   * @example
   * new FileStore({ lockTimeout: 2000 });
   */
  lockTimeout?: number;
  /**
   * Also flush the folder, so that a save survives a power cut right after it. Slower, and not
   * possible under `node --permission`.
   *
   * @example
   * new FileStore({ syncDirectory: true });
   */
  syncDirectory?: boolean;
}

/** What the store knows about one address. */
interface Place extends SettingsFile {
  /** What was last handed out, so that finding a line need not parse the file again. */
  latest?: StoredData;
}

/**
 * The default store: one file per domain, safe with several processes, crashes and hand edits.
 *
 * @example
 * configure({ store: new FileStore({ directory: '/var/lib/my-service' }) });
 */
export class FileStore implements SyncSettingsStore {
  readonly #layout: Layout;
  readonly #lockTimeout: number;
  readonly #syncDirectory: boolean;
  /** A box keeps one address object, and so stays with its file if the environment changes. */
  readonly #places = new WeakMap<StoreAddress, Place>();

  /**
   * Touches no file until a box reads or writes.
   *
   * @example
   * const store = new FileStore({ file: 'config.json' });
   */
  constructor(options: FileStoreOptions = {}) {
    const known = ['directory', 'file', 'required', 'format', 'lockTimeout', 'syncDirectory'];
    checkOptionNames('FileStore', options, known);
    const { lockTimeout = DEFAULT_LOCK_TIMEOUT } = options;
    if (!Number.isFinite(lockTimeout) || lockTimeout < 0) {
      throw new SettingsError('INVALID_OPTION', 'FileStore: lockTimeout must be 0 or more ms.');
    }
    this.#layout = new Layout(options);
    this.#lockTimeout = lockTimeout;
    this.#syncDirectory = options.syncDirectory ?? false;
  }

  /**
   * The path of the domain's file. With `key`, it is followed by the key's line, or by that of the
   * field or item that `path` leads to inside the key's value.
   *
   * @example
   * store.locate({ domain: 'config' }, 'servers', [0, 'port']); // '/.../config.json, line 5'
   */
  locate(address: StoreAddress, key?: string, path: readonly (string | number)[] = []): string {
    const place = this.#placeOf(address);
    const { file, latest } = place;
    if (key === undefined) return file;
    const { document, isDamaged } = load({ ...place, isRequired: false }, { previous: latest });
    const line = isDamaged ? undefined : document.lineOf?.([key, ...path]);
    return line === undefined ? file : `${file}, line ${line}`;
  }

  /**
   * The values in the domain's file. If the file is damaged, they are the last good ones.
   *
   * @example
   * store.read({ domain: 'config' }).get('port');
   */
  read(address: StoreAddress, context: StoreContext = {}): StoredData {
    const place = this.#placeOf(address);
    const { previous, report = warn, mayQuote, readOnly } = context;
    const { document } = load(place, { previous, report, mayQuote, readOnly });
    return (place.latest = document.data);
  }

  /**
   * Calls `change` under the file's lock, and replaces the file. It is on disk when this returns.
   *
   * @example
   * store.update({ domain: 'config' }, () => new Map([['port', 8080]]));
   */
  update(
    address: StoreAddress,
    change: (current: StoredData) => StoredChanges,
    context: StoreContext = {},
  ): StoredData {
    const place = this.#placeOf(address);
    const { file } = place;
    const { previous, mayQuote, report = warn, scrub } = context;
    const work = (claim: Claim, target: string, changesFor: typeof change): StoredData => {
      const old = load(place, { previous, report, mayQuote });
      const changes = changesFor(old.document.data);
      if (changes.size === 0) return old.document.data;

      for (const value of changes.values()) checkValueDepth(file, value, 2);
      const document = old.document.edit(changes, file);
      const bytes = Buffer.from(document.text);
      checkSize(file, bytes.length);
      if (old.isDamaged) keepDamaged(file, old.content!);
      if (scrub) scrubDamagedCopies(file, scrub);
      save(file, target, claim, bytes, old, context.background);
      if (this.#syncDirectory) syncFolderOf(target, report);
      remember(document, bytes);
      if (scrub && !COMPANION.test(address.domain)) {
        for (const problem of plainTextProblems(file, document, scrub)) report(problem);
      }
      return document.data;
    };
    const write = (changesFor: typeof change): StoredData => {
      const target = followLinks(file);
      const timeout = context.background ? 0 : this.#lockTimeout;
      return withWriteLock(target, timeout, (claim) => work(claim, target, changesFor));
    };
    return (place.latest = runUpdate(change, write, (error) =>
      fileError('WRITE_FAILED', file, error),
    ));
  }

  /**
   * Deletes the file and the copies kept beside it. A symbolic link stays, and its target goes.
   *
   * @example
   * store.remove({ domain: 'config', suite: 'old-tenant' });
   */
  remove(address: StoreAddress): void {
    const file = this.locate(address);
    if (!fs.existsSync(path.dirname(file))) return;
    try {
      const target = followLinks(file);
      withWriteLock(target, this.#lockTimeout, (claim) => {
        claim.assertHeld();
        fs.rmSync(target, { force: true });
        removeCopies(file);
      });
    } catch (error) {
      throw fileError('WRITE_FAILED', file, error);
    }
  }

  /**
   * The domains that have a file in the scope's folder, sorted.
   *
   * @example
   * store.list({ suite: 'work' }); // ['config', 'window']
   */
  list(scope: StoreScope): string[] {
    const folder = this.#layout.folderOf(scope);
    try {
      return fs
        .readdirSync(folder, { withFileTypes: true })
        .filter((entry) => !entry.isDirectory())
        .flatMap(({ name }) => this.#layout.domainOf(name) ?? [])
        .sort();
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return [];
      throw fileError('READ_FAILED', folder, error);
    }
  }

  /**
   * Calls `onChange` when the file may have changed. Returns the function that stops it.
   *
   * @example
   * const stop = store.watch({ domain: 'config' }, () => console.log('changed'));
   */
  watch(address: StoreAddress, onChange: () => void): () => void {
    return watchFile(this.locate(address), onChange);
  }

  /**
   * Does `other` read the same file there, and in the same way? Boxes can then share its data.
   * @internal
   */
  readsLike(other: FileStore, address: StoreAddress): boolean {
    const [ours, theirs] = [this.#placeOf(address), other.#placeOf(address)];
    return ours.file === theirs.file && ours.isRequired === theirs.isRequired;
  }

  /**
   * Takes the plain text of secrets out of the copies beside the file.
   * @internal
   */
  scrubCopies(address: StoreAddress, secrets: KnownSecrets): void {
    const place = this.#placeOf(address);
    if (scrubsFor(place, secrets).length === 0) return;
    withWriteLock(followLinks(place.file), this.#lockTimeout, () => {
      for (const scrub of scrubsFor(place, secrets)) scrub();
    });
  }

  #placeOf(address: StoreAddress): Place {
    let place = this.#places.get(address);
    if (!place) this.#places.set(address, (place = this.#layout.fileOf(address)));
    return place;
  }
}
