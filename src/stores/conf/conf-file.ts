/**
 * One file, through an instance of conf 15 or 16.
 *
 * An instance does not show its options, so only the instance itself can decrypt or parse its file.
 * Where its methods fall short, we lend it another `path` for the length of one call. That is a
 * public field, which conf reads each time it touches the disk.
 */
import fs from 'node:fs';
import path from 'node:path';
import { codeOf, messageOf, SettingsError, SettingsStoreError } from '../../base/errors';
import { fileError } from '../file/disk';
import { toFileName } from '../file/location';
import { CONF_KEY } from '../reserved';

/**
 * An instance of conf or electron-store.
 *
 * @example
 * const instance: ConfInstance = new Conf({ projectName: 'my-app' });
 */
export interface ConfInstance {
  /** The path of its file. */
  readonly path: string;
  /** All its values. Assigning this writes the file. */
  store: object;
}

export type Fields = Record<string, unknown>;

/** Loads and saves the keys of one domain, wherever they are kept. */
export interface DomainFields {
  /** The newest fields, in an object that the caller may change. */
  load(): Fields;
  save(fields: Fields): void;
}

/**
 * In a companion's own file, its fields are under this key. That keeps them apart from the defaults
 * that the app's instance adds to whatever it reads.
 */
const COMPANION_KEY = '__kept__';

export function createConf(options: Fields): ConfInstance {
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
  // `clearInvalidConfig` would have the next write replace a file that could not be decrypted.
  const fixed = { clearInvalidConfig: false, watch: false, cache: false };
  try {
    return new Conf({ configFileMode: 0o600, ...options, ...fixed });
  } catch (error) {
    throw readError(`The conf file "${String(options.configName)}"`, error);
  }
}

/** The domain that is the instance's whole file. */
export function mainDomainOf(conf: ConfInstance): DomainFields {
  return { load: () => load(conf), save: (fields) => void (conf.store = fields) };
}

/**
 * A companion domain, such as a backup, for an instance whose file is taken by the settings. It goes
 * under conf's own key. conf 16 lets nobody write there, and a schema may forbid it too; the domain
 * then gets a file beside the instance's.
 */
export function companionOf(conf: ConfInstance, domain: string): DomainFields {
  const file = `${conf.path}.${toFileName(domain)}`;
  const fieldsInside = (all: Fields): unknown => (all[CONF_KEY] as Fields | undefined)?.[domain];

  /** False if conf refused the fields, or dropped them. */
  const saveInside = (fields: Fields | undefined): boolean => {
    const all = load(conf);
    const internal = copyOf(all[CONF_KEY]);
    if (fields) internal[domain] = fields;
    else delete internal[domain];
    try {
      conf.store = Object.assign(all, { [CONF_KEY]: internal });
    } catch (error) {
      if (isSchemaViolation(error)) return false;
      throw error;
    }
    return fieldsInside(load(conf)) !== undefined;
  };

  // The file has to be encrypted if the settings are, and only the app's instance has the key.
  // Beside plain JSON it gets an instance of its own, which has no schema to refuse it.
  const withFileBeside = <T>(work: (other: ConfInstance) => T): T => {
    if (holdsJson(conf.path) && (!fs.existsSync(file) || holdsJson(file))) {
      const [cwd, configName] = [path.dirname(file), path.basename(file)];
      return work(createConf({ cwd, configName, fileExtension: '' }));
    }
    try {
      return withPath(conf, file, () => work(conf));
    } catch (error) {
      if (!isSchemaViolation(error)) throw error;
      throw new SettingsStoreError(
        'WRITE_FAILED',
        `${file} could not be written, because the schema for ${conf.path} refuses it. ` +
          "Give ConfStore conf's options without configName, instead of an instance.",
      );
    } finally {
      // Otherwise the app's next `get` could be answered from the other file, out of the cache.
      load(conf);
    }
  };

  return {
    load: () =>
      copyOf(fs.existsSync(file) ? withFileBeside(load)[COMPANION_KEY] : fieldsInside(load(conf))),
    save(fields) {
      const kept = Object.keys(fields).length > 0 ? fields : undefined;
      if (!fs.existsSync(file) && saveInside(kept)) return;
      if (kept) withFileBeside((other) => (other.store = { [COMPANION_KEY]: kept }));
      else fs.rmSync(file, { force: true });
    },
  };
}

export function isSchemaViolation(error: unknown): boolean {
  return messageOf(error).startsWith('Config schema violation');
}

function load(conf: ConfInstance): Fields {
  try {
    const { store } = conf;
    // Only an instance with `cache: true` hands out frozen data, which may be out of date.
    return copyOf(Object.isFrozen(store) && dropCache(conf) ? conf.store : store);
  } catch (error) {
    throw readError(conf.path, error);
  }
}

/**
 * conf drops its cache when a write begins, and offers no other way. A real write would wake every
 * watcher of the file, so we begin one to a path that no system accepts. False if there is no cache.
 */
function dropCache(conf: ConfInstance): boolean {
  const cached = conf.store;
  if (conf.store !== cached) return false;
  try {
    withPath(conf, `${conf.path}\0`, () => (conf.store = cached));
  } catch {
    // The write fails, as intended, and the cache has gone by then.
  }
  if (conf.store !== cached) return true;
  throw new Error('its cache hides what other processes write, so turn the cache option off');
}

/** Points the instance at another file while `work` runs. The app's listeners hear nothing of it. */
function withPath<T>(conf: ConfInstance, file: string, work: () => T): T {
  const { path: own, events } = conf as ConfInstance & { events?: unknown };
  Object.assign(conf, { path: file, events: new EventTarget() });
  try {
    return work();
  } finally {
    Object.assign(conf, { path: own, events });
  }
}

function copyOf(fields: unknown): Fields {
  return Object.assign(Object.create(null) as Fields, fields);
}

function holdsJson(file: string): boolean {
  try {
    JSON.parse(fs.readFileSync(file, 'utf8'));
    return true;
  } catch {
    return false;
  }
}

/** A parser's own message is left out, because it quotes the file. */
function readError(file: string, error: unknown): SettingsError {
  if (/^E[A-Z]+$/.test(codeOf(error))) return fileError('READ_FAILED', file, error);
  // conf's messages about a schema or an option are safe to show.
  const mayQuote = isSchemaViolation(error) || messageOf(error).includes('option');
  const reason = mayQuote ? messageOf(error) : 'it is damaged, or encryptionKey is not its key';
  return new SettingsStoreError(
    'READ_FAILED',
    `${file} could not be read: ${reason}. It is untouched; mend the file or the options.`,
  );
}
