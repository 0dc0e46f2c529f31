import { clearInterval, setInterval } from 'node:timers';
import { type SettingsError, SettingsStoreError } from '../../base/errors';
import type { Database } from './database';

/** How long, in ms, the write itself waits for readers to leave the log. */
const FIRST_WAIT = 250;
const RETRY_INTERVAL = 1000;

/** Makes writes that leave what they replace neither in the file's free space nor in its logs. */
export class Eraser {
  /** Runs while the write-ahead log still has to be emptied. */
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly database: Database) {}

  /**
   * Runs `commit`, then empties the write-ahead log. If another connection prevents that, it is
   * reported, and tried again in the background.
   */
  run<T>(commit: () => T, location: string, report: (problem: SettingsError) => void): T {
    const { database } = this;
    // The size limit empties a rollback journal that is kept between transactions.
    const result = database.withPragma('journal_size_limit', 0, () =>
      database.withPragma('secure_delete', 1, commit),
    );
    if (this.#emptyLog(Math.min(FIRST_WAIT, database.number('PRAGMA busy_timeout')))) return result;

    this.#timer ??= setInterval(() => this.#emptyLog(0), RETRY_INTERVAL).unref();
    report(
      new SettingsStoreError(
        'LOCK_TIMEOUT',
        `${location} was saved, but the plain text of a value that is now secret is still on the disk, because another connection is using the database. ` +
          'This process will erase it when that one has finished. If it ends first, run PRAGMA wal_checkpoint(TRUNCATE).',
      ),
    );
    return result;
  }

  /**
   * False if the log could not be emptied within `wait` ms. A checkpoint that meets a reader does not
   * throw: it says so in its first column.
   */
  #emptyLog(wait: number): boolean {
    const { database } = this;
    const checkpoint = (): number => database.number('PRAGMA wal_checkpoint(TRUNCATE)');
    try {
      if (database.withPragma('busy_timeout', wait, checkpoint) !== 0) return false;
    } catch {
      // The app is in the middle of a query or a transaction of its own, or has closed the database.
      return false;
    }
    clearInterval(this.#timer);
    this.#timer = undefined;
    return true;
  }
}
