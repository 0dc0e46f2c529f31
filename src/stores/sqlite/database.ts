/** The tables, and the few calls that better-sqlite3, libsql and node:sqlite have in common. */
import { messageOf } from '../../base/errors';

/**
 * An open database of better-sqlite3, libsql or node:sqlite.
 *
 * @example
 * const database: SqliteDatabase = new DatabaseSync('settings.db');
 */
export interface SqliteDatabase {
  /** Runs statements that have no parameters or results. */
  exec(sql: string): unknown;
  /** Compiles one statement, to be run many times. */
  prepare(sql: string): {
    run(...values: never[]): unknown;
    get(...values: never[]): unknown;
    all(...values: never[]): unknown[];
  };
}

/** An object, or an array where the app has told its driver to return those. */
type Row = Record<string, unknown> | unknown[];

interface Statement {
  run(...values: string[]): unknown;
  get(...values: string[]): Row | undefined;
  all(...values: string[]): Row[];
}

/** The first is that of better-sqlite3 and libsql, the second that of node:sqlite. */
interface TransactionFlags {
  readonly inTransaction?: boolean;
  readonly isTransaction?: boolean;
}

type Pragma = 'busy_timeout' | 'journal_size_limit' | 'secure_delete';

/** Triggers count each domain's changes, so that one made in plain SQL is noticed too. */
const countChanges = (name: string, row: string, event = name, condition = ''): string => `
  CREATE TRIGGER IF NOT EXISTS settings_box_${name} AFTER ${event} ON settings_box ${condition} BEGIN
    INSERT INTO settings_box_revisions VALUES (${row}.domain, 1)
      ON CONFLICT (domain) DO UPDATE SET revision = revision + 1;
  END;`;

const SCHEMA = `
  CREATE TABLE IF NOT EXISTS settings_box (
    domain TEXT NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (domain, key)
  ) WITHOUT ROWID;
  CREATE TABLE IF NOT EXISTS settings_box_revisions (
    domain TEXT PRIMARY KEY, revision INTEGER NOT NULL
  ) WITHOUT ROWID;
  ${countChanges('insert', 'new')} ${countChanges('update', 'new')} ${countChanges('delete', 'old')}`;

/**
 * Counts for the domain that a row leaves. Earlier releases made their tables without it, and since
 * rows may have moved uncounted, each domain counts as changed when it is added.
 */
const COUNT_MOVES = `
  ${countChanges('move', 'old', 'update OF domain', 'WHEN old.domain <> new.domain')}
  UPDATE settings_box_revisions SET revision = revision + 1;`;

/** Did a statement fail because another connection holds a lock? */
export function isBusy(error: unknown): boolean {
  return /database is locked|SQLITE_BUSY/.test(messageOf(error));
}

/** Wraps the app's database: it keeps prepared statements, and hides how the drivers differ. */
export class Database {
  readonly #statements = new Map<string, Statement>();
  #countsMoves = false;
  /** False while it has only been read as `defaults` or `overrides`, which are never written. */
  mayUpgrade = false;

  constructor(private readonly database: SqliteDatabase) {}

  /** For SQL without parameters or results. */
  exec(sql: string): void {
    this.database.exec(sql);
  }

  run(sql: string, ...values: string[]): void {
    this.#prepared(sql).run(...values);
  }

  /** The first column of the first row; 0 if there is no row, or no table yet. */
  number(sql: string, ...values: string[]): number {
    const row = this.#unlessNoTable(() => this.#prepared(sql).get(...values));
    return Number(Object.values(row ?? [])[0] ?? 0);
  }

  /** Each row is the list of its columns. There are none if there is no table yet. */
  rows(sql: string, ...values: string[]): unknown[][] {
    const rows = this.#unlessNoTable(() => this.#prepared(sql).all(...values)) ?? [];
    return rows.map((row) => Object.values(row));
  }

  /** Creates what is missing. The caller has begun a transaction. */
  createTables(): void {
    this.exec(SCHEMA);
    if (!this.#has('settings_box_move')) this.exec(COUNT_MOVES);
  }

  /**
   * Completes the tables of an earlier release, for a process that only reads. It never waits or
   * fails: where the database is locked or read-only, that is left to a later call or to a writer.
   */
  upgrade(): void {
    if (this.#countsMoves || !this.mayUpgrade) return;
    try {
      this.withPragma('busy_timeout', 0, () => {
        const isDue = this.reading(() => {
          this.#countsMoves = this.#has('settings_box_move');
          return !this.#countsMoves && this.#has('settings_box_revisions');
        });
        if (isDue) this.transaction(() => this.createTables());
      });
    } catch {
      // Reading works without it.
    }
  }

  /**
   * Runs `work` under a read lock, on an idle connection. libsql leaves a prepared statement unfinished
   * if it meets a lock, and the connection then keeps its next read lock, which shuts out all writers.
   */
  reading<T>(work: () => T): T {
    return this.transaction(() => {
      this.exec('SELECT 1 FROM sqlite_master LIMIT 1');
      return work();
    }, 'DEFERRED');
  }

  /** Fails inside a transaction of the app's, whose rollback would undo a finished assignment. */
  transaction<T>(work: () => T, mode: 'IMMEDIATE' | 'DEFERRED' = 'IMMEDIATE'): T {
    this.exec(`BEGIN ${mode}`);
    try {
      const result = work();
      this.exec('COMMIT');
      return result;
    } catch (error) {
      try {
        this.exec('ROLLBACK');
      } catch {
        // Some errors have rolled back by themselves.
      }
      throw error;
    }
  }

  /** Runs `work` with a pragma changed, and puts the app's value back. */
  withPragma<T>(name: Pragma, value: number, work: () => T): T {
    const before = this.number(`PRAGMA ${name}`);
    this.exec(`PRAGMA ${name} = ${value}`);
    try {
      return work();
    } finally {
      // This one mode reads as a number but can only be set by its name.
      this.exec(`PRAGMA ${name} = ${name === 'secure_delete' && before === 2 ? 'FAST' : before}`);
    }
  }

  /** True if the connection is open and outside any transaction, so that what it reads is final. */
  isIdle(): boolean {
    try {
      // Throws once the app has closed the database. It must come first: on a closed database,
      // libsql's `inTransaction` aborts the process, and its prepared statements go on working.
      this.exec('SELECT 1');
      const { inTransaction, isTransaction = inTransaction } = this.database as TransactionFlags;
      if (isTransaction !== undefined) return !isTransaction;
      // Early versions of node:sqlite have no flag. This takes no lock, and fails in a transaction.
      this.exec('BEGIN; COMMIT');
      return true;
    } catch {
      return false;
    }
  }

  #has(name: string): boolean {
    return this.number('SELECT count(*) FROM sqlite_master WHERE name = ?', name) > 0;
  }

  #prepared(sql: string): Statement {
    let statement = this.#statements.get(sql);
    if (!statement) {
      statement = this.database.prepare(sql) as Statement;
      this.#statements.set(sql, statement);
    }
    return statement;
  }

  #unlessNoTable<T>(query: () => T): T | undefined {
    try {
      return query();
    } catch (error) {
      if (messageOf(error).includes('no such table')) return undefined;
      throw error;
    }
  }
}
