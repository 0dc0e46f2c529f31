import { SettingsError, SettingsStoreError, storeError, warn } from '../../base/errors';
import {
  applyChanges,
  type StoreAddress,
  type StoreContext,
  type StoredChanges,
  type StoredData,
  type StoreScope,
  type SyncSettingsStore,
} from '../store';
import { runUpdate } from '../change';
import { clientNumber } from '../client-number';
import { keepRejected } from '../rejected';
import { rejectedAddress } from '../reserved';
import { addressPath, domainNames, parseRows } from '../text';
import { Database, isBusy, type SqliteDatabase } from './database';
import { Eraser } from './eraser';
import { Poller } from './poller';

export type { SqliteDatabase };

const BUSY_TIMEOUT = 10_000;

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
  readonly #poller: Poller;
  readonly #eraser: Eraser;
  readonly #name: string;
  /** For each piece of data that was handed out, the revision of the domain at that time. */
  readonly #revisions = new WeakMap<StoredData, { domain: string; revision: number }>();
  readonly #paths = new WeakMap<StoreAddress, string>();
  #hasTables = false;

  /**
   * Takes an open database, which stays the app's to close. If it has no busy timeout, it gets one of
   * 10 seconds.
   *
   * @example
   * const store = new SqliteStore(new DatabaseSync('settings.db'));
   */
  constructor(database: SqliteDatabase) {
    if (typeof database?.prepare !== 'function' || typeof database.exec !== 'function') {
      throw new SettingsError(
        'INVALID_OPTION',
        'SqliteStore takes an open database of node:sqlite, libsql or better-sqlite3. Run "npm install libsql", and pass new Database(path).',
      );
    }
    this.#database = new Database(database);
    this.#poller = new Poller(this.#database);
    this.#eraser = new Eraser(this.#database);
    // Without a timeout, a write fails at once whenever another process is writing.
    if (this.#database.number('PRAGMA busy_timeout') === 0) {
      database.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT}`);
    }
    const [, , file] = this.#database.rows('PRAGMA database_list')[0] ?? [];
    // A database without a file belongs to its connection.
    this.#name = `sqlite:${String(file || `memory-${clientNumber(database)}`)}`;
  }

  /** The database's file, followed by the address. @inheritDoc */
  locate(address: StoreAddress): string {
    return `${this.#name}#${this.#pathOf(address)}`;
  }

  /** A row that does not hold JSON is reported and left out. @inheritDoc */
  read(address: StoreAddress, context: StoreContext = {}): StoredData {
    const domain = this.#pathOf(address);
    try {
      if (this.#database.isIdle()) {
        this.#database.mayUpgrade ||= !context.readOnly;
        this.#database.upgrade();
        return this.#withBusyTimeout(context, () =>
          this.#database.reading(() => this.#readIfChanged(address, context)),
        );
      }
      // The app may yet roll back what we see. Its revision would then be used again for other
      // data, so we do not note it, and the watchers read again when the transaction is over.
      this.#poller.recheck(domain);
      return this.#withBusyTimeout(context, () => this.#readRows(address, context));
    } catch (error) {
      if (isBusy(error)) this.#poller.recheck(domain);
      throw this.#failure('READ_FAILED', address, context, error);
    }
  }

  /** Writes in a transaction of its own, and so fails inside one of the app's. @inheritDoc */
  update(
    address: StoreAddress,
    change: (current: StoredData) => StoredChanges,
    context: StoreContext = {},
  ): StoredData {
    const write = (changesFor: typeof change): StoredData => {
      const current = this.#readIfChanged(address, context);
      const changes = changesFor(current);
      if (changes.size === 0) return current;
      this.#keepDamaged(address, current, changes, context);
      const domain = this.#pathOf(address);
      this.#writeRows(domain, changes);
      // The triggers have raised the revision once for each row.
      const revision = this.#revisions.get(current)!.revision + changes.size;
      const data = applyChanges(current, changes);
      this.#revisions.set(data, { domain, revision });
      return data;
    };
    const save = (changesFor: typeof change): StoredData => {
      const commit = (): StoredData => this.#transaction(() => write(changesFor));
      if (!context.scrub) return commit();
      return this.#eraser.run(commit, this.locate(address), context.report ?? warn);
    };
    return runUpdate(
      change,
      (changesFor) => this.#withBusyTimeout(context, () => save(changesFor)),
      (error) => this.#failure('WRITE_FAILED', address, context, error),
    );
  }

  /** Deletes the domain's rows. @inheritDoc */
  remove(address: StoreAddress): void {
    const sql = 'DELETE FROM settings_box WHERE domain = ?';
    try {
      this.#transaction(() => this.#database.run(sql, this.#pathOf(address)));
    } catch (error) {
      throw storeError('WRITE_FAILED', this.locate(address), error);
    }
  }

  /** Lists the domains that have rows. @inheritDoc */
  list(scope: StoreScope): string[] {
    const prefix = addressPath({ ...scope, domain: '' });
    const sql = 'SELECT DISTINCT domain FROM settings_box WHERE domain GLOB ?';
    try {
      const read = (): unknown[][] => this.#database.rows(sql, `${prefix}*`);
      const rows = this.#database.isIdle() ? this.#database.reading(read) : read();
      const paths = rows.map(([domain]) => String(domain));
      return domainNames(paths, prefix);
    } catch (error) {
      throw storeError('READ_FAILED', this.#name, error);
    }
  }

  /** Polls the database every 50 ms, and notices changes in plain SQL too. @inheritDoc */
  watch(address: StoreAddress, onChange: () => void): () => void {
    return this.#poller.add(this.#pathOf(address), onChange);
  }

  #pathOf(address: StoreAddress): string {
    if (!this.#paths.has(address)) this.#paths.set(address, addressPath(address));
    return this.#paths.get(address)!;
  }

  /**
   * Returns `context.previous` if the domain is still at its revision. The revision is read before
   * the rows, so that after a write in between the next read looks again.
   */
  #readIfChanged(address: StoreAddress, context: StoreContext): StoredData {
    const domain = this.#pathOf(address);
    const sql = 'SELECT revision FROM settings_box_revisions WHERE domain = ?';
    const revision = this.#database.number(sql, domain);
    const known = context.previous && this.#revisions.get(context.previous);
    if (known?.domain === domain && known.revision === revision) return context.previous!;

    const data = this.#readRows(address, context);
    this.#revisions.set(data, { domain, revision });
    return data;
  }

  #readRows(address: StoreAddress, context: StoreContext): StoredData {
    const sql = 'SELECT key, value FROM settings_box WHERE domain = ?';
    const rows = this.#database.rows(sql, this.#pathOf(address));
    const texts = rows.map(([key, value]) => [String(key), String(value)] as const);
    return parseRows(texts, this.locate(address), context);
  }

  #writeRows(domain: string, changes: StoredChanges): void {
    for (const [key, value] of changes) {
      if (value === undefined) {
        this.#database.run('DELETE FROM settings_box WHERE domain = ? AND key = ?', domain, key);
      } else {
        const sql =
          'INSERT INTO settings_box VALUES (?, ?, ?) ON CONFLICT (domain, key) DO UPDATE SET value = excluded.value';
        this.#database.run(sql, domain, key, JSON.stringify(value));
      }
    }
  }

  /**
   * Copies to the rejected values each row that `changes` would replace and that does not hold JSON.
   * Such a row is missing from `current`.
   */
  #keepDamaged(
    address: StoreAddress,
    current: StoredData,
    changes: StoredChanges,
    context: StoreContext,
  ): void {
    const sql = 'SELECT value FROM settings_box WHERE domain = ? AND key = ?';
    for (const key of changes.keys()) {
      const [row] = current.has(key) ? [] : this.#database.rows(sql, this.#pathOf(address), key);
      if (!row) continue;
      const rejected = rejectedAddress(address);
      const kept = keepRejected(this.#readRows(rejected, context), [[key, String(row[0])]]);
      this.#writeRows(addressPath(rejected), kept);
    }
  }

  /** A call in the background does not wait for another connection's lock. */
  #withBusyTimeout<T>({ background }: StoreContext, work: () => T): T {
    return background ? this.#database.withPragma('busy_timeout', 0, work) : work();
  }

  #failure(
    code: 'READ_FAILED' | 'WRITE_FAILED',
    address: StoreAddress,
    { background }: StoreContext,
    cause: unknown,
  ): SettingsError {
    const location = this.locate(address);
    if (!background || !isBusy(cause)) return storeError(code, location, cause);
    const message = `${location} is locked by another connection. Nothing was changed; try again.`;
    return new SettingsStoreError('LOCK_TIMEOUT', message, { cause });
  }

  #transaction<T>(work: () => T): T {
    const result = this.#database.transaction(() => {
      if (!this.#hasTables) this.#database.createTables();
      return work();
    });
    this.#hasTables = true;
    return result;
  }
}
