import { clearInterval, setInterval } from 'node:timers';
import { Watchers } from '../watchers';
import type { Database } from './database';

const POLL_INTERVAL = 50;

/** SQLite cannot push changes to another process, so one timer per store asks for them. */
export class Poller {
  readonly #watchers = new Watchers(() => {
    const timer = setInterval(() => this.#poll(), POLL_INTERVAL).unref();
    return () => clearInterval(timer);
  });
  /** The revision that each domain's watchers last heard of. Without one, they hear in any case. */
  #heard = new Map<string, number>();
  /** SQLite's counts of the writes by other connections and by this one, at the last poll. */
  #lastActivity = '';

  constructor(private readonly database: Database) {}

  add(domain: string, onChange: () => void): () => void {
    const stop = this.#watchers.add(domain, onChange);
    // What the caller read before it began to watch may be out of date already.
    this.recheck(domain);
    return stop;
  }

  /** Makes the next poll that can read the database call the domain's watchers. */
  recheck(domain: string): void {
    if (this.#watchers.has(domain)) this.#lastActivity = '';
    this.#heard.delete(domain);
  }

  #poll(): void {
    const revisions = this.#revisions();
    if (!revisions) return;
    const now = this.#watchers.keys().map((one) => [one, Number(revisions.get(one) ?? 0)] as const);
    const changed = now.filter(([domain, revision]) => this.#heard.get(domain) !== revision);
    this.#heard = new Map(now);
    for (const [domain] of changed) this.#watchers.notify(domain);
  }

  /**
   * The revision of each domain. Undefined if nobody has written since the last poll, or if the
   * database cannot be read just now.
   */
  #revisions(): Map<unknown, unknown> | undefined {
    const { database } = this;
    // What the app writes in a transaction of its own is no change until it is committed.
    if (!database.isIdle()) return undefined;
    try {
      // Waiting for another process's lock would block the event loop. The next poll tries again.
      return database.withPragma('busy_timeout', 0, () => {
        const others = database.number('PRAGMA data_version');
        const activity = `${others} ${database.number('SELECT total_changes()')}`;
        if (activity === this.#lastActivity) return undefined;
        const rows = database.rows('SELECT domain, revision FROM settings_box_revisions');
        this.#lastActivity = activity;
        return new Map(rows as [unknown, unknown][]);
      });
    } catch {
      return undefined;
    }
  }
}
