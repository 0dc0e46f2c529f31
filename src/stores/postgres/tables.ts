/** Reading and writing the rows. Domains, keys and values are only ever parameters. */
import type { Row, RowChange } from '../text';
import type { Failure } from './failure';
import type { Query } from './pool';
import { SCHEMA } from './schema';

const ALL = ['settings_box', 'settings_box_revisions', 'settings_box_receipts'];

/**
 * The server passes over a schema of the search_path that the role may not use, so its tables would
 * seem not to exist yet. Naming them in full makes it refuse.
 */
const EXISTING = `
  SELECT relname, to_regclass(format('%s.%I', relnamespace::regnamespace, relname)) FROM pg_class
  WHERE relname = ANY ($1) AND (pg_table_is_visible(oid) OR relnamespace::regnamespace::text = ANY (
    regexp_split_to_array(current_setting('search_path'), ' *, *')
  ))`;

const WRITE = `
  WITH changes (key, value) AS (SELECT * FROM unnest($2::text[], $3::text[])),
  deleted AS (
    DELETE FROM settings_box
    WHERE domain = $1 AND key IN (SELECT key FROM changes WHERE value IS NULL)
  )
  INSERT INTO settings_box (domain, key, value)
  SELECT $1, key, value FROM changes WHERE value IS NOT NULL
  ON CONFLICT (domain, key) DO UPDATE SET value = excluded.value`;

export class Tables {
  /** Those that are known to exist. Asking a missing one would fill the server's log with errors. */
  readonly #seen = new Set<string>();

  /** Creates the tables if one is missing. Replicas that start together take turns. */
  async create(query: Query): Promise<void> {
    if (await this.#exist(query, ALL)) return;
    await query(`BEGIN ISOLATION LEVEL READ COMMITTED;
      SELECT pg_advisory_xact_lock(hashtextextended('settings_box', 0))`);
    if (!(await this.#exist(query, ALL))) await query(SCHEMA);
    await query('COMMIT');
  }

  /** The rows of each of `domains`. */
  async read(query: Query, domains: readonly string[]): Promise<Map<string, Row[]>> {
    const sql = 'SELECT domain, key, value FROM settings_box WHERE domain = ANY ($1) ORDER BY key';
    const rows = new Map(domains.map((domain): [string, Row[]] => [domain, []]));
    for (const [domain, key, text] of await this.#select(query, 'settings_box', sql, domains)) {
      rows.get(domain!)!.push([decodeKey(key!), text!]);
    }
    return rows;
  }

  async write(query: Query, domain: string, rows: readonly RowChange[]): Promise<void> {
    const keys = rows.map(([key]) => encodeKey(key));
    await query(
      WRITE,
      domain,
      keys,
      rows.map(([, text]) => text ?? null),
    );
  }

  /** Returns whether there were rows. */
  async remove(query: Query, domain: string): Promise<boolean> {
    return (
      (await query('DELETE FROM settings_box WHERE domain = $1 RETURNING 1', domain)).length > 0
    );
  }

  async revisions(query: Query, domains: readonly string[]): Promise<Map<string, string>> {
    const sql = 'SELECT domain, revision FROM settings_box_revisions WHERE domain = ANY ($1)';
    const rows = await this.#select(query, 'settings_box_revisions', sql, domains);
    return new Map(rows as [string, string][]);
  }

  async domainsStartingWith(query: Query, start: string): Promise<string[]> {
    const sql = 'SELECT DISTINCT domain FROM settings_box WHERE starts_with(domain, $1)';
    return (await this.#select(query, 'settings_box', sql, start)).flat();
  }

  /** Passes a failure on. If it says that a table has gone, the next attempt looks for them anew. */
  readonly noteFailure = (failure: unknown): never => {
    if ((failure as Failure | undefined)?.state === '42P01') this.#seen.clear();
    throw failure;
  };

  async #select(query: Query, table: string, sql: string, value: unknown): Promise<string[][]> {
    return (await this.#exist(query, [table])) ? query(sql, value).catch(this.noteFailure) : [];
  }

  async #exist(query: Query, tables: readonly string[]): Promise<boolean> {
    const areSeen = (): boolean => tables.every((table) => this.#seen.has(table));
    if (areSeen()) return true;
    for (const [table] of await query(EXISTING, ALL)) this.#seen.add(table!);
    return areSeen();
  }
}

/**
 * A key is stored as it is. Only one that `text` cannot hold, with NUL or half a surrogate pair, is
 * stored as a JSON string, and so is one that would be mistaken for such a string.
 */
function encodeKey(key: string): string {
  return /[\0\p{Cs}]/u.test(key) || decodeKey(key) !== key ? JSON.stringify(key) : key;
}

function decodeKey(stored: string): string {
  if (!stored.startsWith('"')) return stored;
  try {
    const key = JSON.parse(stored) as string;
    return encodeKey(key) === stored ? key : stored;
  } catch {
    return stored;
  }
}
