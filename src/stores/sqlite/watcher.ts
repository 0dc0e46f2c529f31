import { clearInterval, setInterval } from 'node:timers';
import type { Database } from './database';

const POLL_INTERVAL = 50;

interface Watched {
  /** The revision that the listeners last heard of. Undefined if they have to hear in any case. */
  revision: number | undefined;
  readonly listeners: Set<() => void>;
}

/** SQLite cannot push changes to another process, so one timer per store asks for them. */
export class Watcher {
  readonly #domains = new Map<string, Watched>();
  #timer: NodeJS.Timeout | undefined;
  #lastActivity = '';

  constructor(private readonly database: Database) {}

  add(domain: string, onChange: () => void): () => void {
    const watched = this.#domains.get(domain) ?? { revision: undefined, listeners: new Set() };
    const listener = (): void => onChange();
    watched.listeners.add(listener);
    this.#domains.set(domain, watched);
    // What the caller read before it began to watch may be out of date already.
    this.recheck(domain);
    this.#timer ??= setInterval(() => this.#poll(), POLL_INTERVAL).unref();
    return () => {
      if (!watched.listeners.delete(listener) || watched.listeners.size > 0) return;
      this.#domains.delete(domain);
      if (this.#domains.size > 0) return;
      clearInterval(this.#timer);
      this.#timer = undefined;
    };
  }

  /** Makes the next poll that can read the database call the domain's listeners. */
  recheck(domain: string): void {
    const watched = this.#domains.get(domain);
    if (!watched) return;
    watched.revision = undefined;
    this.#lastActivity = '';
  }

  #poll(): void {
    const revisions = this.#revisions();
    if (!revisions) return;
    for (const [domain, watched] of [...this.#domains]) {
      const revision = Number(revisions.get(domain) ?? 0);
      if (watched.revision === revision) continue;
      watched.revision = revision;
      [...watched.listeners].forEach((listener) => listener());
    }
  }

  /** By domain. Undefined if nobody has written since the last time, or we cannot look just now. */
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
