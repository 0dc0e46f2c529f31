/** What went wrong with PostgreSQL: whether to try again, and what to tell the app. */
import { setTimeout as pause } from 'node:timers/promises';
import { codeOf, messageOf, type SettingsErrorCode, SettingsStoreError } from '../../base/errors';

/** Tested against the SQLSTATE and the message, since PgBouncer has one SQLSTATE for everything. */
const REFUSALS: readonly [reason: RegExp, advice: string, code?: SettingsErrorCode][] = [
  [
    /^28|authentication failed|SASL/,
    "Check the pool's user name and password, and that the server's pg_hba.conf lets them in.",
  ],
  [/^3D000|no such database/, 'Create the database, or correct its name in the pool.'],
  [
    /^(42501|3F000)/,
    'The role needs USAGE on a schema of its search_path, and SELECT, INSERT, UPDATE and DELETE on the settings_box tables. If they do not exist yet, grant it CREATE on the schema, or create them with the SQL in the docs of PostgresStore.',
  ],
  [/^25006/, 'This is a read-only replica or session. To save, connect to the primary server.'],
  [/^54000/, 'Use a shorter domain, suite or key.', 'LIMIT_EXCEEDED'],
  [/^22P05/, 'Use a database whose encoding is UTF8.', 'UNSUPPORTED_VALUE'],
  [/\bSSL\b|certificate/, "Check the pool's ssl option."],
  [/after calling end/, 'Await closeSettings() before pool.end().'],
];

/** A lock was not given in time, or would have been a deadlock. */
const BUSY = /^(55P03|57014|40P01)/;
/** Also a lost connection, a server that stops, starts or is full, and a table that was dropped. */
const PASSING = /^(08|25P03|40|53300|55P03|57|42P01)/;

const RETRY_PAUSE = 50;

/** An error of the client or the server, as opposed to one of the app's own code. */
export class Failure extends Error {
  /** The SQLSTATE, if the server has answered. */
  readonly state: string | undefined;

  /** The message is empty if there was no answer in time. */
  constructor(cause: unknown) {
    // Node's error for a host with several addresses has only a code.
    super(messageOf(cause) || (Object(cause).code ?? ''), { cause });
    this.state = 'severity' in Object(cause) ? codeOf(cause) : undefined;
  }

  /** Trying again would not help. */
  get isRefusal(): boolean {
    return this.#refusal !== undefined || (this.state !== undefined && !PASSING.test(this.state));
  }

  /** @param what What could not be done, with its place. */
  explain(what: string, timeout: number, code = this.#code): SettingsStoreError {
    const reason = this.message || `no answer in ${timeout} ms`;
    const message = `${what} (${reason}). ${this.#advice}`;
    return new SettingsStoreError(code, message, { cause: this.cause });
  }

  get #refusal(): (typeof REFUSALS)[number] | undefined {
    return REFUSALS.find(([reason]) => reason.test(`${this.state} ${this.message}`));
  }

  get #code(): SettingsErrorCode {
    return (
      this.#refusal?.[2] ?? (BUSY.test(`${this.state}`) ? 'LOCK_TIMEOUT' : 'STORE_UNAVAILABLE')
    );
  }

  get #advice(): string {
    if (this.#refusal) return this.#refusal[1];
    if (this.#code === 'LOCK_TIMEOUT') {
      return "Another transaction holds its rows. End that, or raise the store's timeout.";
    }
    return this.isRefusal
      ? "See the server's log, and compare the settings_box tables with the docs of PostgresStore."
      : 'Check that the server is up, and that the pool has a connection to spare.';
  }
}

/** Repeats `attempt` after a `Failure` that may pass, for up to `timeout` ms. */
export async function persist<T>(
  timeout: number,
  attempt: (deadline: number) => Promise<T>,
): Promise<T> {
  const deadline = performance.now() + timeout;
  for (let telling: Failure | undefined; ; await pause(Math.random() * RETRY_PAUSE)) {
    try {
      return await attempt(deadline);
    } catch (error) {
      if (!(error instanceof Failure) || error.isRefusal) throw error;
      // That the last attempt ran out of time says less than why the one before it failed.
      if (!telling || error.message) telling = error;
      if (performance.now() + 2 * RETRY_PAUSE > deadline) throw telling;
    }
  }
}
