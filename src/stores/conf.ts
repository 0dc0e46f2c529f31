import fs from 'node:fs';
import path from 'node:path';
import { messageOf, SettingsError, SettingsValidationError } from '../errors';
import type { Json } from '../json';
import {
  type ConfInstance,
  createConf,
  extraPart,
  type Fields,
  INTERNAL,
  isSchemaViolation,
  type Part,
  wholeFile,
} from './conf-file';
import { fileError, followLinks } from './file/disk';
import { folderOf, toFileName } from './file/location';
import { type Claim, DEFAULT_LOCK_TIMEOUT } from './file/lock';
import { withWriteLock } from './file/save';
import { watchFile } from './file/watch';
import {
  applyChanges,
  effectiveChanges,
  type StoreAddress,
  type StoreContext,
  type StoredChanges,
  type StoredData,
  type SyncSettingsStore,
} from './store';

export type { ConfInstance };

/** conf's own options, such as `encryptionKey`, `schema`, `serialize` and `fileExtension`. */
export interface ConfStoreOptions {
  cwd?: string;
  projectName?: string;
  /** Makes the store serve this one file. Default: a file per domain. */
  configName?: string;
  [option: string]: unknown;
}

/** Ends the name of a domain that a box keeps beside its own: a backup, or data it could not use. */
const EXTRA = /(?:\.before-v\d+|\.rejected)+$/;
/** conf's options that describe the settings, and would refuse or change those other domains. */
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
  /** Set if the store is one file. */
  #only: ConfInstance | undefined;
  #onlyDomain: string | undefined;

  constructor(source: ConfInstance | ConfStoreOptions = {}) {
    if ('store' in source && typeof source.path === 'string') this.#only = source as ConfInstance;
    else this.#options = source as ConfStoreOptions;
  }

  locate(address: StoreAddress): string {
    const file = this.#confFor(address).path;
    return this.#isExtra(address) ? `${file}#${address.domain}` : file;
  }

  read(address: StoreAddress): StoredData {
    return asData(this.#partOf(address).load());
  }

  update(
    address: StoreAddress,
    change: (current: StoredData) => StoredChanges,
    context: StoreContext = {},
  ): StoredData {
    const part = this.#partOf(address);
    return locked(this.#confFor(address).path, context, (claim, passOn) => {
      const fields = part.load();
      const current = asData(fields);
      const changes = effectiveChanges(
        current,
        passOn(() => change(current)),
      );
      if (changes.size === 0) return current;
      // Untouched values go back as conf gave them, since another format may hold more than JSON.
      for (const [key, value] of changes) {
        if (value === undefined) delete fields[key];
        else fields[key] = JSON.parse(JSON.stringify(value));
      }
      claim.assertHeld();
      part.save(fields);
      // conf may have put a default of its own in the place of a deleted key.
      const hasDeleted = [...changes.values()].includes(undefined);
      return hasDeleted ? asData(part.load()) : applyChanges(current, changes);
    });
  }

  remove(address: StoreAddress): void {
    const file = this.#confFor(address).path;
    if (this.#only) {
      this.update(
        address,
        (current) => new Map([...current.keys()].map((key) => [key, undefined])),
      );
    } else {
      locked(file, {}, () => fs.rmSync(followLinks(file), { force: true }));
    }
  }

  watch(address: StoreAddress, onChange: () => void): () => void {
    return watchFile(this.#confFor(address).path, onChange);
  }

  #partOf(address: StoreAddress): Part {
    const conf = this.#confFor(address);
    return this.#isExtra(address) ? extraPart(conf, address.domain) : wholeFile(conf);
  }

  /** Does this domain have to do without a conf instance of its own? */
  #isExtra({ domain }: StoreAddress): boolean {
    return this.#only !== undefined && EXTRA.test(domain);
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
      const owner = domain.replace(EXTRA, '');
      if (suite === undefined && (this.#onlyDomain ??= owner) === owner) return this.#only;
      throw new SettingsError(
        'INVALID_OPTION',
        `This ConfStore is the one file ${this.#only.path}, so it serves one domain and no suites. ` +
          "For more, give it conf's options without configName.",
      );
    }
    const names = suite === undefined ? [domain] : [suite, domain];
    const options: ConfStoreOptions = {
      ...this.#options,
      cwd: folder(),
      configName: path.join(...names.map(toFileName)),
    };
    if (EXTRA.test(domain)) for (const name of CONTENT_OPTIONS) delete options[name];
    const id = `${options.cwd}\0${options.configName}`;
    if (!this.#instances.has(id)) this.#instances.set(id, createConf(options));
    return this.#instances.get(id)!;
  }
}

function asData(fields: Fields): StoredData {
  const entries = Object.entries(JSON.parse(JSON.stringify(fields)) as Record<string, Json>);
  return new Map(entries.filter(([key]) => key !== INTERNAL));
}

/** `passOn` runs the caller's code, whose errors come out as they are. */
function locked<T>(
  file: string,
  { background }: StoreContext,
  work: (claim: Claim, passOn: <R>(call: () => R) => R) => T,
): T {
  let isInCall = false;
  const passOn = <R>(call: () => R): R => {
    isInCall = true;
    const result = call();
    isInCall = false;
    return result;
  };
  const timeout = background ? 0 : DEFAULT_LOCK_TIMEOUT;
  try {
    return withWriteLock(followLinks(file), timeout, (claim) => work(claim, passOn));
  } catch (error) {
    if (isInCall) throw error;
    if (!isSchemaViolation(error)) throw fileError('WRITE_FAILED', file, error);
    const reasons = [messageOf(error)];
    throw new SettingsValidationError('INVALID_VALUE', `${file} was not written: ${reasons[0]}.`, {
      reasons,
    });
  }
}
