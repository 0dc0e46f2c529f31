import { clearInterval, setInterval } from 'node:timers';
import type { Database } from './database';

const POLL_INTERVAL = 50;

/** SQLite cannot push changes to another process, so one timer per store asks for them. */
export class Watcher {
  readonly #domains = new Map<string, { revision: number; listeners: Set<() => void> }>();
  #timer: NodeJS.Timeout | undefined;
  #lastActivity = '';

  constructor(private readonly database: Database) {}

  add(domain: string, onChange: () => void): () => void {
    const watched = this.#domains.get(domain) ?? { revision: 0, listeners: new Set() };
    const listener = (): void => onChange();
    watched.listeners.add(listener);
    this.#domains.set(domain, watched);
    this.#timer ??= setInterval(() => this.#poll(), POLL_INTERVAL).unref();
    return () => {
      if (!watched.listeners.delete(listener) || watched.listeners.size > 0) return;
      this.#domains.delete(domain);
      if (this.#domains.size > 0) return;
      clearInterval(this.#timer);
      this.#timer = undefined;
    };
  }

  #poll(): void {
    for (const { domain, revision } of this.#revisions()) {
      const watched = this.#domains.get(String(domain));
      if (!watched || watched.revision === Number(revision)) continue;
      watched.revision = Number(revision);
      [...watched.listeners].forEach((listener) => listener());
    }
  }

  /** Nothing if no connection has written since the last time. */
  #revisions(): Record<string, unknown>[] {
    const { database } = this;
    try {
      // Fails once the app has closed the database. libsql's prepared statements would go on.
      database.exec('SELECT 1');
      const others = database.number('PRAGMA data_version', 'data_version');
      const activity = `${others} ${database.number('SELECT total_changes() AS own', 'own')}`;
      if (activity === this.#lastActivity) return [];
      const rows = database.rows('SELECT domain, revision FROM settings_box_revisions');
      this.#lastActivity = activity;
      return rows;
    } catch {
      return [];
    }
  }
}
