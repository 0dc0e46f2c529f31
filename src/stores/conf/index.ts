import fs from 'node:fs';
import path from 'node:path';
import { messageOf, SettingsError, SettingsValidationError } from '../../base/errors';
import type { Json } from '../../base/json';
import {
  companionOf,
  type ConfInstance,
  createConf,
  type DomainFields,
  type Fields,
  isSchemaViolation,
  mainDomainOf,
} from './conf-file';
import { fileError, followLinks } from '../file/disk';
import { folderOf, toFileName } from '../file/location';
import { runUpdate } from '../change';
import { type Claim, DEFAULT_LOCK_TIMEOUT } from '../file/lock/lock';
import { withWriteLock } from '../file/save';
import { watchFile } from '../file/watch/watch-file';
import { COMPANION, CONF_KEY } from '../reserved';
import {
  applyChanges,
  changesBetween,
  NO_DATA,
  type StoreAddress,
  type StoreContext,
  type StoredChanges,
  type StoredData,
  type SyncSettingsStore,
} from '../store';

export type { ConfInstance };

/** conf's own options, such as `encryptionKey`, `schema`, `serialize` and `fileExtension`. */
export interface ConfStoreOptions {
  /**
   * The folder of the files. Default: conf's folder for `projectName`, or else the one that
   * `FileStore` uses.
   *
   * @example
   * new ConfStore({ cwd: '/var/lib/my-app' });
   */
  cwd?: string;
  /**
   * The name from which conf works out the folder, unless `cwd` is given.
   *
   * @example
   * new ConfStore({ projectName: 'my-app' });
   */
  projectName?: string;
  /**
   * Makes the store serve this one file. Default: a file per domain.
   *
   * @example
   * new ConfStore({ configName: 'config' });
   */
  configName?: string;
  /**
   * Any other option goes to conf. Its `clearInvalidConfig`, `watch` and `cache` are always off.
   *
   * @example
   * new ConfStore({ encryptionKey, fileExtension: 'dat' });
   */
  [option: string]: unknown;
}

/** conf's options that describe the settings, and would refuse or change a companion's data. */
const CONTENT_OPTIONS = ['defaults', 'schema', 'rootSchema', 'migrations'];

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
  /** Set if the store is one file: it was given an instance, or `configName`. */
  #single: ConfInstance | undefined;
  /** The domain that first asked for that file. No other may use it. */
  #singleDomain: string | undefined;

  /**
   * Takes conf's options, or an instance that the app has already. An instance is one file, so it
   * serves one domain and no suites.
   *
   * @example
   * const store = new ConfStore(new Conf({ projectName: 'my-app' }));
   */
  constructor(source: ConfInstance | ConfStoreOptions = {}) {
    if ('store' in source && typeof source.path === 'string') this.#single = source as ConfInstance;
    else this.#options = source as ConfStoreOptions;
  }

  /** The path of conf's file. @inheritDoc */
  locate(address: StoreAddress): string {
    const file = this.#confFor(address).path;
    return this.#sharesInstance(address) ? `${file}#${address.domain}` : file;
  }

  /** Reads the file itself, even if the instance has a cache. @inheritDoc */
  read(address: StoreAddress): StoredData {
    return asData(this.#fieldsOf(address).load());
  }

  /** Throws `INVALID_VALUE` if conf's schema refuses the result. @inheritDoc */
  update(
    address: StoreAddress,
    change: (current: StoredData) => StoredChanges,
    context: StoreContext = {},
  ): StoredData {
    const stored = this.#fieldsOf(address);
    const file = this.#confFor(address).path;
    const work = (claim: Claim, changesFor: typeof change): StoredData => {
      const fields = stored.load();
      const current = asData(fields);
      const changes = changesFor(current);
      if (changes.size === 0) return current;
      // Untouched values go back as conf gave them, since another format may hold more than JSON.
      for (const [key, value] of changes) {
        if (value === undefined) delete fields[key];
        else fields[key] = JSON.parse(JSON.stringify(value));
      }
      claim.assertHeld();
      stored.save(fields);
      // conf may have put a default of its own in the place of a deleted key.
      const hasDeleted = [...changes.values()].includes(undefined);
      return hasDeleted ? asData(stored.load()) : applyChanges(current, changes);
    };
    const timeout = context.background ? 0 : DEFAULT_LOCK_TIMEOUT;
    return runUpdate(
      change,
      (changesFor) => withWriteLock(followLinks(file), timeout, (claim) => work(claim, changesFor)),
      (error) => writeError(file, error),
    );
  }

  /** Deletes the domain's file. A store that is one file deletes only the keys. @inheritDoc */
  remove(address: StoreAddress): void {
    const file = this.#confFor(address).path;
    if (this.#single) return void this.update(address, (data) => changesBetween(data, NO_DATA));
    try {
      const target = followLinks(file);
      withWriteLock(target, DEFAULT_LOCK_TIMEOUT, () => fs.rmSync(target, { force: true }));
    } catch (error) {
      throw writeError(file, error);
    }
  }

  /** Watches the file, as `FileStore` does. @inheritDoc */
  watch(address: StoreAddress, onChange: () => void): () => void {
    return watchFile(this.#confFor(address).path, onChange);
  }

  #fieldsOf(address: StoreAddress): DomainFields {
    const conf = this.#confFor(address);
    return this.#sharesInstance(address) ? companionOf(conf, address.domain) : mainDomainOf(conf);
  }

  /** Is this a companion domain that has to go through the instance of the settings? */
  #sharesInstance({ domain }: StoreAddress): boolean {
    return this.#single !== undefined && COMPANION.test(domain);
  }

  #confFor(address: StoreAddress): ConfInstance {
    const { suite, domain } = address;
    if (this.#options.configName !== undefined) {
      this.#single ??= createConf({ ...this.#options, cwd: this.#folderFor(address) });
    }
    if (this.#single) {
      const owner = domain.replace(COMPANION, '');
      if (suite === undefined && (this.#singleDomain ??= owner) === owner) return this.#single;
      throw new SettingsError(
        'INVALID_OPTION',
        `This ConfStore is the one file ${this.#single.path}, so it serves one domain and no suites. ` +
          "For more, give it conf's options without configName.",
      );
    }
    const names = suite === undefined ? [domain] : [suite, domain];
    const options: ConfStoreOptions = {
      ...this.#options,
      cwd: this.#folderFor(address),
      configName: path.join(...names.map(toFileName)),
    };
    if (COMPANION.test(domain)) for (const name of CONTENT_OPTIONS) delete options[name];
    const id = `${options.cwd}\0${options.configName}`;
    if (!this.#instances.has(id)) this.#instances.set(id, createConf(options));
    return this.#instances.get(id)!;
  }

  /** Undefined where conf finds the folder itself, from `projectName`. */
  #folderFor(address: StoreAddress): string | undefined {
    const { cwd, projectName } = this.#options;
    if (projectName !== undefined) return cwd;
    return cwd ?? folderOf({ ...address, suite: undefined }, undefined);
  }
}

function asData(fields: Fields): StoredData {
  const entries = Object.entries(JSON.parse(JSON.stringify(fields)) as Record<string, Json>);
  return new Map(entries.filter(([key]) => key !== CONF_KEY));
}

function writeError(file: string, error: unknown): SettingsError {
  if (!isSchemaViolation(error)) return fileError('WRITE_FAILED', file, error);
  const reason = messageOf(error);
  const message = `${file} was not written: ${reason}.`;
  return new SettingsValidationError('INVALID_VALUE', message, { reasons: [reason] });
}
