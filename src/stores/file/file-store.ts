import fs from 'node:fs';
import path from 'node:path';
import { checkOptionNames, codeOf, SettingsError, SettingsStoreError, warn } from '../../errors';
import {
  effectiveChanges,
  type StoreAddress,
  type StoreContext,
  type StoredChanges,
  type StoredData,
  type StoreScope,
  type SyncSettingsStore,
} from '../store';
import { removeCopies, scrubDamagedCopies, setAside } from './copies';
import { fileError, followLinks, withDescriptor } from './disk';
import type { FileFormat } from './format';
import { jsonFormat } from './json-format';
import { checkSize, checkValueDepth } from './limits';
import { load, remember } from './load';
import { folderOf, fromFileName, toFileName } from './location';
import { type Claim, DEFAULT_LOCK_TIMEOUT } from './lock';
import { save, withWriteLock } from './save';
import { watchFile } from './watch';

/** Options of `new FileStore()`. */
export interface FileStoreOptions {
  /** Default: `SETTINGS_BOX_DIR`, else Electron's `userData`, else the folder that conf uses. */
  directory?: string;
  /** Default: JSON. */
  format?: FileFormat;
  /** Milliseconds to wait for other writers before a write fails. Default: 10,000. */
  lockTimeout?: number;
  /** Also flush the folder, so that a save survives a power cut right after it. Slower. */
  syncDirectory?: boolean;
}

/**
 * The default store: one file per domain, safe with several processes, crashes and hand edits.
 *
 * @example
 * configure({ store: new FileStore({ directory: '/var/lib/my-service' }) });
 */
export class FileStore implements SyncSettingsStore {
  readonly #directory: string | undefined;
  readonly #format: FileFormat;
  readonly #lockTimeout: number;
  readonly #syncDirectory: boolean;
  /** A box keeps one address object, and so stays with its file if the environment changes. */
  readonly #files = new WeakMap<StoreAddress, string>();

  constructor(options: FileStoreOptions = {}) {
    checkOptionNames('FileStore', options, ['directory', 'format', 'lockTimeout', 'syncDirectory']);
    const { directory, lockTimeout = DEFAULT_LOCK_TIMEOUT } = options;
    if (directory !== undefined && (typeof directory !== 'string' || directory === '')) {
      throw new SettingsError('INVALID_OPTION', 'FileStore: directory must be a path.');
    }
    if (!Number.isFinite(lockTimeout) || lockTimeout < 0) {
      throw new SettingsError('INVALID_OPTION', 'FileStore: lockTimeout must be 0 or more ms.');
    }
    if (options.format !== undefined && typeof options.format?.parse !== 'function') {
      throw new SettingsError(
        'INVALID_OPTION',
        "FileStore: format must be a format object: import { plist } from 'settings-box/plist'.",
      );
    }
    this.#directory = directory && path.resolve(directory);
    this.#format = options.format ?? jsonFormat;
    this.#lockTimeout = lockTimeout;
    this.#syncDirectory = options.syncDirectory ?? false;
  }

  /** The path of the domain's file; with `key`, followed by the key's line. */
  locate(address: StoreAddress, key?: string): string {
    let file = this.#files.get(address);
    if (file === undefined) {
      const name = toFileName(address.domain) + this.#format.extension;
      this.#files.set(address, (file = path.join(folderOf(address, this.#directory), name)));
    }
    if (key === undefined) return file;
    const { document, isDamaged } = load(file, this.#format, {});
    const line = isDamaged ? undefined : document.lineOf?.(key);
    return line === undefined ? file : `${file}, line ${line}`;
  }

  read(address: StoreAddress, context: StoreContext = {}): StoredData {
    return load(this.locate(address), this.#format, { report: warn, ...context }).document.data;
  }

  update(
    address: StoreAddress,
    change: (current: StoredData) => StoredChanges,
    context: StoreContext = {},
  ): StoredData {
    const file = this.locate(address);
    const { previous, report = warn, scrub } = context;
    let isInChange = false;
    const work = (claim: Claim, target: string): StoredData => {
      const old = load(file, this.#format, { previous, report });
      isInChange = true;
      const changes = effectiveChanges(old.document.data, change(old.document.data));
      isInChange = false;
      if (changes.size === 0) return old.document.data;

      for (const value of changes.values()) checkValueDepth(file, value, 2);
      const document = old.document.edit(changes, file);
      const bytes = Buffer.from(document.text);
      checkSize(file, bytes.length);
      if (old.isDamaged) setAside(file, old.content!);
      if (scrub) scrubDamagedCopies(file, scrub);
      save(file, target, claim, bytes, old);
      if (this.#syncDirectory) syncFolderOf(target, report);
      remember(document);
      return document.data;
    };
    try {
      const target = followLinks(file);
      const timeout = context.background ? 0 : this.#lockTimeout;
      return withWriteLock(target, timeout, (claim) => work(claim, target));
    } catch (error) {
      throw isInChange ? error : fileError('WRITE_FAILED', file, error);
    }
  }

  /** Deletes the file and the copies kept beside it. A symbolic link stays, and its target goes. */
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

  list(scope: StoreScope): string[] {
    const folder = folderOf(scope, this.#directory);
    const { extension } = this.#format;
    try {
      return fs
        .readdirSync(folder, { withFileTypes: true })
        .filter((entry) => !entry.isDirectory() && entry.name.endsWith(extension))
        .filter(({ name }) => !name.startsWith('.'))
        .map(({ name }) => fromFileName(name.slice(0, -extension.length)))
        .sort();
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return [];
      throw fileError('READ_FAILED', folder, error);
    }
  }

  watch(address: StoreAddress, onChange: () => void): () => void {
    return watchFile(this.locate(address), onChange);
  }
}

/** The file is replaced by now, so a failure here is reported and does not undo the save. */
function syncFolderOf(file: string, report: (problem: SettingsError) => void): void {
  // Windows cannot open a folder for flushing.
  if (process.platform === 'win32') return;
  try {
    withDescriptor(path.dirname(file), 'r', fs.fsyncSync);
  } catch (cause) {
    const message = `${file} was saved, but its folder could not be flushed (${codeOf(cause)}): a power cut could undo the save. Check the disk.`;
    report(new SettingsStoreError('WRITE_FAILED', message, { cause }));
  }
}
