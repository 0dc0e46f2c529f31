import { SettingsError, storeError } from '../../errors';
import {
  applyChanges,
  effectiveChanges,
  type StoreAddress,
  type StoreContext,
  type StoredChanges,
  type StoredData,
  type StoreScope,
  type SyncSettingsStore,
} from '../store';
import { addressPath, parseRows } from '../text';
import { Database, SCHEMA, type SqliteDatabase } from './database';
import { Watcher } from './watcher';

export type { SqliteDatabase };

const BUSY_TIMEOUT = 10_000;

let unnamed = 0;

/**
 * Keeps a row per key in the table `settings_box`, which it creates with the first write.
 *
 * @example
 * const database = new Database('settings.db');
 * database.exec('PRAGMA journal_mode = WAL');
 * const app = new AppSettings({ store: new SqliteStore(database) });
 */
export class SqliteStore implements SyncSettingsStore {
  readonly #database: Database;
  readonly #watcher: Watcher;
  readonly #name: string;
  /** The revision that each piece of data that we handed out was of. */
  readonly #revisions = new WeakMap<StoredData, { domain: string; revision: number }>();
  readonly #paths = new WeakMap<StoreAddress, string>();
  #hasTables = false;

  constructor(database: SqliteDatabase) {
    if (typeof database?.prepare !== 'function' || typeof database.exec !== 'function') {
      throw new SettingsError(
        'INVALID_OPTION',
        'SqliteStore takes an open database of node:sqlite, libsql or better-sqlite3. Run "npm install libsql", and pass new Database(path).',
      );
    }
    this.#database = new Database(database);
    this.#watcher = new Watcher(this.#database);
    // Without a timeout, a write fails at once whenever another process is writing.
    if (this.#database.number('PRAGMA busy_timeout', 'timeout') === 0) {
      database.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT}`);
    }
    const [main] = this.#database.rows('PRAGMA database_list');
    this.#name = `sqlite:${String(main?.file || `memory-${++unnamed}`)}`;
  }

  locate(address: StoreAddress): string {
    return `${this.#name}#${this.#pathOf(address)}`;
  }

  read(address: StoreAddress, context: StoreContext = {}): StoredData {
    try {
      return this.#read(address, context);
    } catch (error) {
      throw storeError('READ_FAILED', this.locate(address), error);
    }
  }

  update(
    address: StoreAddress,
    change: (current: StoredData) => StoredChanges,
    context: StoreContext = {},
  ): StoredData {
    const database = this.#database;
    const domain = this.#pathOf(address);
    let isInChange = false;
    const write = (): StoredData => {
      const current = this.#read(address, context);
      isInChange = true;
      const changes = effectiveChanges(current, change(current));
      isInChange = false;
      for (const [key, value] of changes) {
        if (value === undefined) {
          database.run('DELETE FROM settings_box WHERE domain = ? AND key = ?', domain, key);
        } else {
          const sql =
            'INSERT INTO settings_box VALUES (?, ?, ?) ON CONFLICT (domain, key) DO UPDATE SET value = excluded.value';
          database.run(sql, domain, key, JSON.stringify(value));
        }
      }
      if (changes.size === 0) return current;
      const revision = this.#revisions.get(current)!.revision + changes.size;
      const data = applyChanges(current, changes);
      this.#revisions.set(data, { domain, revision });
      return data;
    };
    try {
      return context.scrub
        ? this.#erasing(() => this.#transaction(write))
        : this.#transaction(write);
    } catch (error) {
      throw isInChange ? error : storeError('WRITE_FAILED', this.locate(address), error);
    }
  }

  remove(address: StoreAddress): void {
    const sql = 'DELETE FROM settings_box WHERE domain = ?';
    try {
      this.#transaction(() => this.#database.run(sql, this.#pathOf(address)));
    } catch (error) {
      throw storeError('WRITE_FAILED', this.locate(address), error);
    }
  }

  list(scope: StoreScope): string[] {
    const prefix = addressPath({ ...scope, domain: '' });
    const sql = 'SELECT DISTINCT domain FROM settings_box WHERE domain GLOB ?';
    const rows = this.#database.rows(sql, `${prefix}*`);
    return rows.map(({ domain }) => decodeURIComponent(String(domain).slice(prefix.length))).sort();
  }

  watch(address: StoreAddress, onChange: () => void): () => void {
    return this.#watcher.add(this.#pathOf(address), onChange);
  }

  #pathOf(address: StoreAddress): string {
    if (!this.#paths.has(address)) this.#paths.set(address, addressPath(address));
    return this.#paths.get(address)!;
  }

  /** The revision is read first: if a write comes in between, the next read looks again. */
  #read(address: StoreAddress, context: StoreContext): StoredData {
    const domain = this.#pathOf(address);
    const sql = 'SELECT revision FROM settings_box_revisions WHERE domain = ?';
    const revision = this.#database.number(sql, 'revision', domain);
    const known = context.previous && this.#revisions.get(context.previous);
    if (known?.domain === domain && known.revision === revision) return context.previous!;

    const rows = this.#database.rows(
      'SELECT key, value FROM settings_box WHERE domain = ?',
      domain,
    );
    const texts = rows.map(({ key, value }) => [String(key), String(value)] as const);
    const data = parseRows(texts, this.locate(address), context);
    this.#revisions.set(data, { domain, revision });
    return data;
  }

  /** Fails inside a transaction of the app's, whose rollback would undo a finished assignment. */
  #transaction<T>(work: () => T): T {
    const database = this.#database;
    database.exec('BEGIN IMMEDIATE');
    try {
      if (!this.#hasTables) database.exec(SCHEMA);
      const result = work();
      database.exec('COMMIT');
      this.#hasTables = true;
      return result;
    } catch (error) {
      try {
        database.exec('ROLLBACK');
      } catch {
        // Some errors have rolled back by themselves.
      }
      throw error;
    }
  }

  /** Leaves replaced values neither in the file's free space nor in its write-ahead log. */
  #erasing<T>(work: () => T): T {
    const database = this.#database;
    const mode = database.number('PRAGMA secure_delete', 'secure_delete');
    database.exec('PRAGMA secure_delete = ON');
    try {
      const result = work();
      database.exec('PRAGMA wal_checkpoint(TRUNCATE)');
      return result;
    } finally {
      database.exec(`PRAGMA secure_delete = ${['OFF', 'ON', 'FAST'][mode]}`);
    }
  }
}
