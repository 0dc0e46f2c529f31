import fs from 'node:fs';
import path from 'node:path';
import {
  codeOf,
  messageOf,
  SettingsError,
  SettingsStoreError,
  SettingsValidationError,
} from '../errors';
import type { Json } from '../json';
import { fileError, followLinks } from './file/disk';
import { folderOf, toFileName } from './file/location';
import { type Claim, DEFAULT_LOCK_TIMEOUT } from './file/lock';
import { withWriteLock } from './file/save';
import { watchFile } from './file/watch';
import {
  applyChanges,
  effectiveChanges,
  type StoreAddress,
  type StoredChanges,
  type StoredData,
  type SyncSettingsStore,
} from './store';

/** An instance of conf or electron-store. */
export interface ConfInstance {
  readonly path: string;
  store: object;
}

/** conf's own options, such as `encryptionKey`, `schema`, `serialize` and `fileExtension`. */
export interface ConfStoreOptions {
  cwd?: string;
  projectName?: string;
  /** Makes the store serve this one file. Default: a file per domain. */
  configName?: string;
  [option: string]: unknown;
}

type Fields = Record<string, unknown>;

/** conf's own key, which its `get` and `set` leave alone. */
const INTERNAL = '__internal__';
const BACKUP = /\.before-v\d+$/;

/**
 * Reads and writes through the conf package, so that its encrypted files, other formats and schemas
 * go on working. Writes take the same lock as `FileStore`.
 *
 * @example
 * new AppSettings({ domain: 'config', store: new ConfStore({ encryptionKey }) });
 * new AppSettings({ store: new ConfStore(existingElectronStore) });
 */
export class ConfStore implements SyncSettingsStore {
  readonly #options: ConfStoreOptions = {};
  readonly #instances = new Map<string, ConfInstance>();
  /** Set if the store is one file. */
  #only: ConfInstance | undefined;
  #onlyDomain: string | undefined;

  constructor(source: ConfInstance | ConfStoreOptions = {}) {
    if ('store' in source && typeof source.path === 'string') this.#only = source as ConfInstance;
    else this.#options = source as ConfStoreOptions;
  }

  locate(address: StoreAddress): string {
    return this.#confFor(address).path;
  }

  read(address: StoreAddress): StoredData {
    const conf = this.#confFor(address);
    return asData(this.#partOf(load(conf), address));
  }

  update(address: StoreAddress, change: (current: StoredData) => StoredChanges): StoredData {
    const conf = this.#confFor(address);
    return locked(conf.path, (claim, passOn) => {
      const all = load(conf);
      const part = this.#partOf(all, address);
      const current = asData(part);
      const changes = effectiveChanges(
        current,
        passOn(() => change(current)),
      );
      if (changes.size === 0) return current;
      // Untouched values go back as conf gave them, since another format may hold more than JSON.
      for (const [key, value] of changes) {
        if (value === undefined) delete part[key];
        else part[key] = JSON.parse(JSON.stringify(value));
      }
      claim.assertHeld();
      conf.store = all;
      return applyChanges(current, changes);
    });
  }

  remove(address: StoreAddress): void {
    if (this.#only) {
      this.update(
        address,
        (current) => new Map([...current.keys()].map((key) => [key, undefined])),
      );
    } else {
      const file = this.locate(address);
      locked(file, () => fs.rmSync(followLinks(file), { force: true }));
    }
  }

  watch(address: StoreAddress, onChange: () => void): () => void {
    return watchFile(this.locate(address), onChange);
  }

  /** With only one file to use, the copy from before a migration goes under conf's own key. */
  #partOf(all: Fields, { domain }: StoreAddress): Fields {
    if (!this.#only || !BACKUP.test(domain)) return all;
    const internal = (all[INTERNAL] ??= {}) as Fields;
    return (internal[domain] = Object.assign(Object.create(null) as Fields, internal[domain]));
  }

  #confFor(address: StoreAddress): ConfInstance {
    const { cwd, projectName, configName } = this.#options;
    const { suite, domain } = address;
    const folder = (): string | undefined =>
      cwd ??
      (projectName === undefined
        ? folderOf({ ...address, suite: undefined }, undefined)
        : undefined);
    if (configName !== undefined) this.#only ??= createConf({ ...this.#options, cwd: folder() });
    if (this.#only) {
      const owner = domain.replace(BACKUP, '');
      if (suite === undefined && (this.#onlyDomain ??= owner) === owner) return this.#only;
      throw new SettingsError(
        'INVALID_OPTION',
        `This ConfStore is the one file ${this.#only.path}, so it serves one domain and no suites. ` +
          "For more, give it conf's options without configName.",
      );
    }
    const names = suite === undefined ? [domain] : [suite, domain];
    const options = {
      ...this.#options,
      cwd: folder(),
      configName: path.join(...names.map(toFileName)),
    };
    const id = `${options.cwd}\0${options.configName}`;
    if (!this.#instances.has(id)) this.#instances.set(id, createConf(options));
    return this.#instances.get(id)!;
  }
}

function createConf(options: ConfStoreOptions): ConfInstance {
  let Conf: new (options: object) => ConfInstance;
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    Conf = require('conf').default;
  } catch (cause) {
    throw new SettingsError(
      'MISSING_PACKAGE',
      'ConfStore could not load conf, which is an ES module. Run "npm install conf@15"; under Jest, ' +
        'call isolateSettings(), which stands in for this store.',
      { cause },
    );
  }
  try {
    // `clearInvalidConfig` would have the next write replace a file that could not be decrypted.
    return new Conf({ configFileMode: 0o600, ...options, clearInvalidConfig: false, watch: false });
  } catch (error) {
    throw readError(`The conf file "${options.configName}"`, error);
  }
}

function load(conf: ConfInstance): Fields {
  try {
    return Object.assign(Object.create(null) as Fields, conf.store);
  } catch (error) {
    throw readError(conf.path, error);
  }
}

function asData(fields: Fields): StoredData {
  const entries = Object.entries(JSON.parse(JSON.stringify(fields)) as Record<string, Json>);
  return new Map(entries.filter(([key]) => key !== INTERNAL));
}

/** `passOn` runs the caller's code, whose errors come out as they are. */
function locked<T>(file: string, work: (claim: Claim, passOn: <R>(call: () => R) => R) => T): T {
  let isInCall = false;
  const passOn = <R>(call: () => R): R => {
    isInCall = true;
    const result = call();
    isInCall = false;
    return result;
  };
  try {
    return withWriteLock(followLinks(file), DEFAULT_LOCK_TIMEOUT, (claim) => work(claim, passOn));
  } catch (error) {
    if (isInCall) throw error;
    if (!isSchemaViolation(error)) throw fileError('WRITE_FAILED', file, error);
    const reasons = [messageOf(error)];
    throw new SettingsValidationError('INVALID_VALUE', `${file} was not written: ${reasons[0]}.`, {
      reasons,
    });
  }
}

function isSchemaViolation(error: unknown): boolean {
  return messageOf(error).startsWith('Config schema violation');
}

/** A parser's own message is left out, because it quotes the file. */
function readError(file: string, error: unknown): SettingsError {
  if (/^E[A-Z]+$/.test(codeOf(error))) return fileError('READ_FAILED', file, error);
  const isOwn = isSchemaViolation(error) || messageOf(error).includes('option');
  const reason = isOwn ? messageOf(error) : 'it is damaged, or encryptionKey is not its key';
  return new SettingsStoreError(
    'READ_FAILED',
    `${file} could not be read: ${reason}. It is untouched; mend the file or the options.`,
  );
}
