/**
 * One write, made exactly once:
 *
 * 1. Queue for the domain's advisory lock, which is given in the order of asking.
 * 2. Lock the domain's revision. The trigger needs that row too, so plain SQL waits for us as well.
 * 3. Read, change and write the rows, and commit them together with a receipt.
 *
 * If the connection breaks, all of it is repeated. The locks then wait for the earlier transaction
 * to end, and its receipt tells whether it was committed. Nothing outlasts a transaction, so a pooler
 * may give each one another connection.
 */
import { randomUUID } from 'node:crypto';
import { Failure, persist } from './failure';
import { borrow, type Pool, type Query } from './pool';
import type { Tables } from './tables';

/**
 * Plain SQL locks its rows before the revision, and so can deadlock with us. We wait for a row only
 * briefly, so that it is we who start again, long before the server would end either transaction.
 */
const LOCK = `
  INSERT INTO settings_box_revisions SELECT $1 FROM pg_advisory_xact_lock(hashtextextended($1, 0))
  ON CONFLICT (domain) DO UPDATE SET revision = DEFAULT
  RETURNING set_config('lock_timeout', '100ms', true)`;

const ADD_RECEIPT = `
  WITH expired AS (
    DELETE FROM settings_box_receipts WHERE id = ANY (ARRAY (
      SELECT id FROM settings_box_receipts WHERE expires < now() FOR UPDATE SKIP LOCKED
    ))
  )
  INSERT INTO settings_box_receipts VALUES ($1, now() + interval '10 min' + $2::interval)`;

export async function lockDomain(query: Query, domain: string): Promise<void> {
  await query(LOCK, domain);
}

export class Transactions {
  constructor(
    private readonly pool: Pool,
    private readonly tables: Tables,
    private readonly timeout: number,
  ) {}

  /** @param work Returns whether it has written. Its own error comes out as it is. */
  async run(
    domain: string,
    location: string,
    work: (query: Query) => Promise<boolean>,
  ): Promise<void> {
    const { pool, tables, timeout } = this;
    const receipt = randomUUID();
    let isInDoubt = false;
    let isCommitted = false;

    const prepare = async (query: Query): Promise<boolean> => {
      await lockDomain(query, domain);
      if (isInDoubt) {
        const found = await query('SELECT 1 FROM settings_box_receipts WHERE id = $1', receipt);
        isCommitted = found.length > 0;
        isInDoubt = false;
      }
      return !isCommitted && work(query);
    };
    const attempt = async (query: Query, deadline: number): Promise<void> => {
      await tables.create(query);
      await query(this.#begin(deadline));
      const hasWritten = await prepare(query).catch(async (error: unknown) => {
        if (!(error instanceof Failure)) await query('ROLLBACK');
        throw error;
      });
      if (!hasWritten) return void (await query('ROLLBACK'));
      await query(ADD_RECEIPT, receipt, `${timeout} ms`);
      isInDoubt = true;
      await query('COMMIT');
    };

    try {
      await persist(timeout, (deadline) =>
        borrow(pool, deadline, (query) => attempt(query, deadline)).catch(tables.noteFailure),
      );
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      if (isCommitted) return;
      if (!isInDoubt) throw error.explain(`${location} was not written`, timeout);
      const what = `${location} may or may not have been written, since PostgreSQL did not confirm the commit`;
      throw error.explain(what, timeout, 'STORE_UNAVAILABLE');
    }
  }

  /**
   * The server stops waiting for a lock a little before we would, so that the error names the cause.
   * It also ends the transaction of a process that has frozen, which would hold up all the others.
   */
  #begin(deadline: number): string {
    const wait = Math.max(Math.floor((deadline - performance.now()) * 0.8), 1);
    return `BEGIN ISOLATION LEVEL READ COMMITTED;
      SET LOCAL statement_timeout = ${wait};
      SET LOCAL idle_in_transaction_session_timeout = ${this.timeout}`;
  }
}
