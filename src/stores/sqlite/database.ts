/** The tables, and the few calls that better-sqlite3, libsql and node:sqlite have in common. */
import { messageOf } from '../../errors';

/** An open database of better-sqlite3, libsql or node:sqlite. */
export interface SqliteDatabase {
  exec(sql: string): unknown;
  prepare(sql: string): {
    run(...values: never[]): unknown;
    get(...values: never[]): unknown;
    all(...values: never[]): unknown[];
  };
}

type Row = Record<string, unknown>;

interface Statement {
  run(...values: string[]): unknown;
  get(...values: string[]): Row | undefined;
  all(...values: string[]): Row[];
}

/** Triggers count each domain's changes, so that one made in plain SQL is noticed too. */
const countChanges = (event: string, row: string): string => `
  CREATE TRIGGER IF NOT EXISTS settings_box_${event} AFTER ${event} ON settings_box BEGIN
    INSERT INTO settings_box_revisions VALUES (${row}.domain, 1)
      ON CONFLICT (domain) DO UPDATE SET revision = revision + 1;
  END;`;

export const SCHEMA = `
  CREATE TABLE IF NOT EXISTS settings_box (
    domain TEXT NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (domain, key)
  ) WITHOUT ROWID;
  CREATE TABLE IF NOT EXISTS settings_box_revisions (
    domain TEXT PRIMARY KEY, revision INTEGER NOT NULL
  ) WITHOUT ROWID;
  ${countChanges('insert', 'new')} ${countChanges('update', 'new')} ${countChanges('delete', 'old')}`;

export class Database {
  readonly #statements = new Map<string, Statement>();

  constructor(private readonly database: SqliteDatabase) {}

  /** For SQL without parameters or results. */
  exec(sql: string): void {
    this.database.exec(sql);
  }

  run(sql: string, ...values: string[]): void {
    this.#prepared(sql).run(...values);
  }

  /** One number from the first row; 0 if there is no row, or no table yet. */
  number(sql: string, column: string, ...values: string[]): number {
    return Number(this.#unlessNoTable(() => this.#prepared(sql).get(...values))?.[column] ?? 0);
  }

  /** No rows if there is no table yet. */
  rows(sql: string, ...values: string[]): Row[] {
    return this.#unlessNoTable(() => this.#prepared(sql).all(...values)) ?? [];
  }

  #prepared(sql: string): Statement {
    let statement = this.#statements.get(sql);
    if (!statement)
      this.#statements.set(sql, (statement = this.database.prepare(sql) as Statement));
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
