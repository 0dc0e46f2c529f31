/**
 * Follows the watched domains by their revisions. A notification only says which to ask for at once.
 * All are asked for every second, since none arrives through a pooler in transaction mode, on a
 * replica, or while the connection is down.
 */
import { clearInterval, setInterval } from 'node:timers';
import type { SettingsError } from '../../base/errors';
import { RevisionWatchers } from '../revisions';
import type { Row } from '../text';
import type { Failure } from './failure';
import { ListeningConnection } from './listening-connection';
import { borrow, type Pool, type Query, until } from './pool';
import type { Tables } from './tables';

const CHECK_INTERVAL = 1000;
/** The checks that are left out after a refusal, which the server would only log again. */
const PAUSE_AFTER_REFUSAL = 4;

export class Follower {
  readonly #watchers = new RevisionWatchers(() => {
    const timer = setInterval(() => this.#tick(), CHECK_INTERVAL).unref();
    return () => {
      clearInterval(timer);
      this.#connection?.close();
    };
  });
  #connection: ListeningConnection | undefined;
  /** The domains whose revisions are still to be asked for. */
  readonly #due = new Set<string>();
  #isChecking = false;
  #ticksToSkip = 0;
  /** True while the server refuses the check, so that this is reported only once. */
  #isRefused = false;
  #problem: SettingsError | undefined;
  /** The read that waits for its turn. More domains can still join it. */
  #nextRead: { domains: Set<string>; rows: Promise<Map<string, Row[]>> } | undefined;

  constructor(
    private readonly pool: Pool,
    private readonly tables: Tables,
    private readonly name: string,
    private readonly timeout: number,
  ) {}

  add(domain: string, onChange: () => void): () => void {
    const stop = this.#watchers.add(domain, onChange);
    this.#ask([domain]);
    return stop;
  }

  /** Calls the domain's watchers at the next check, as their read has failed. */
  recheck(domain: string): void {
    this.#watchers.forget(domain);
  }

  /** Hands out, once, the reason why changes cannot be followed. */
  takeProblem(): SettingsError | undefined {
    const problem = this.#problem;
    this.#problem = undefined;
    return problem;
  }

  /**
   * Reads for a watcher, if the listening connection is ready. A connection of the pool would stay
   * open afterwards, so that other replicas' changes could keep this process alive.
   */
  read(domain: string, deadline: number): Promise<Map<string, Row[]>> | undefined {
    if (!this.#connection?.isReady) return undefined;
    if (!this.#nextRead) {
      const domains = new Set<string>();
      const seal = (): void => {
        if (this.#nextRead?.domains === domains) this.#nextRead = undefined;
      };
      const rows = this.#connection.run((query) => (seal(), this.tables.read(query, [...domains])));
      this.#nextRead = { domains, rows: rows.finally(seal) };
    }
    this.#nextRead.domains.add(domain);
    return until(deadline, this.#nextRead.rows);
  }

  #tick(): void {
    if (this.pool.ending) this.#connection?.close();
    else if (this.#ticksToSkip > 0) this.#ticksToSkip--;
    else this.#ask(this.#watchers.keys());
  }

  #ask(domains: readonly string[]): void {
    for (const domain of domains) if (this.#watchers.has(domain)) this.#due.add(domain);
    if (!this.#isChecking) void this.#check();
  }

  async #check(): Promise<void> {
    this.#isChecking = true;
    try {
      while (this.#due.size > 0) {
        const domains = [...this.#due].filter((domain) => this.#watchers.has(domain));
        this.#due.clear();
        if (domains.length === 0 || this.pool.ending) return;
        const revisions = await this.#revisions(domains).catch((failure: Failure) =>
          this.#noteFailure(failure),
        );
        if (!revisions) return;
        this.#isRefused = false;
        this.#watchers.compare(domains, revisions);
      }
    } finally {
      this.#isChecking = false;
    }
  }

  async #revisions(domains: readonly string[]): Promise<Map<string, string>> {
    const { pool, timeout } = this;
    if (!this.#connection || this.#connection.isClosed) {
      this.#connection = new ListeningConnection(pool, timeout, (domain) =>
        this.#ask(domain ? [domain] : this.#watchers.keys()),
      );
    }
    const ask = (query: Query): Promise<Map<string, string>> =>
      this.tables.revisions(query, domains);
    return this.#connection.run(ask).catch((failure: Failure) => {
      // A server that answers, but gives us no further connection, may still serve the pool's.
      if (failure.state === undefined) throw failure;
      return borrow(pool, performance.now() + timeout, ask);
    });
  }

  /** A watcher cannot be handed a problem, so one is made to read, and the read reports it. */
  #noteFailure(failure: Failure): undefined {
    if (!failure.isRefusal || this.pool.ending) return;
    this.#ticksToSkip = PAUSE_AFTER_REFUSAL;
    if (this.#isRefused) return;
    this.#isRefused = true;
    this.#problem = failure.explain(`${this.name} cannot be watched for changes`, this.timeout);
    for (const domain of this.#watchers.keys().slice(0, 1)) this.#watchers.notify(domain);
  }
}
