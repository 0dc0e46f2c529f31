import { clearInterval, setInterval } from 'node:timers';
import { RevisionWatchers } from '../revisions';
import type { Database } from './database';

const POLL_INTERVAL = 50;

/** SQLite cannot push changes to another process, so one timer per store asks for them. */
export class Poller {
  readonly #watchers = new RevisionWatchers(() => {
    const timer = setInterval(() => this.#poll(), POLL_INTERVAL).unref();
    return () => clearInterval(timer);
  });
  /** SQLite's counts of the writes by other connections and by this one, at the last poll. */
  #lastActivity = '';

  constructor(private readonly database: Database) {}

  add(domain: string, onChange: () => void): () => void {
    this.#lastActivity = '';
    return this.#watchers.add(domain, onChange);
  }

  /** Makes the next poll that can read the database call the domain's watchers. */
  recheck(domain: string): void {
    if (this.#watchers.has(domain)) this.#lastActivity = '';
    this.#watchers.forget(domain);
  }

  #poll(): void {
    const revisions = this.#revisions();
    if (revisions) this.#watchers.compare(this.#watchers.keys(), revisions);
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
        const others = database.reading(() => database.number('PRAGMA data_version'));
        const activity = `${others} ${database.number('SELECT total_changes()')}`;
        if (activity === this.#lastActivity) return undefined;
        database.upgrade();
        const rows = database.reading(() =>
          database.rows('SELECT domain, revision FROM settings_box_revisions'),
        );
        this.#lastActivity = activity;
        return new Map(rows as [unknown, unknown][]);
      });
    } catch {
      return undefined;
    }
  }
}
