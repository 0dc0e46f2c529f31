/**
 * Follows a file through replacement, deletion and symbolic links. It watches folders, since a
 * watch on the file would end with the first rename over it. Polling backs that up: mounts and
 * network drives can accept a watch and then stay silent.
 */
import fs from 'node:fs';
import path from 'node:path';
import timers from 'node:timers';
import { followLinks } from '../disk';
import { watchEntry } from './watch-folder';

// Node's own timers, taken once: jsdom replaces the global ones, and a fake timer that is thrown
// away at the end of a test would leave the watch waiting for ever.
const { clearInterval, clearTimeout, setInterval, setTimeout } = timers;

/** Gathers the several events of one save. All times are in ms. */
const SETTLE = 10;
/** Editors empty or move the file before they write it; this is how long they get. */
const GAP = 500;
/** The most files that one round of polling looks at; more files take more rounds. */
const POLL_BUDGET = 200;

class Poller {
  readonly #watches = new Set<FileWatch>();
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly interval: number) {}

  add(watch: FileWatch): void {
    this.#watches.add(watch);
    this.#timer ??= unref(setInterval(() => this.#round(), this.interval));
  }

  delete(watch: FileWatch): void {
    if (!this.#watches.delete(watch) || this.#watches.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #round(): void {
    let left = Math.min(POLL_BUDGET, this.#watches.size);
    for (const watch of this.#watches) {
      if (left-- === 0) break;
      // To the back of the queue.
      this.#watches.delete(watch);
      this.#watches.add(watch);
      watch.poll();
    }
  }
}

const backstop = new Poller(1000);
const standIn = new Poller(50);

class FileWatch {
  #stops: ((() => void) | undefined)[] = [];
  #poller = backstop;
  #timer: NodeJS.Timeout | undefined;
  /** Runs while the file is missing or empty, and may yet come back. */
  #gap: NodeJS.Timeout | undefined;
  /** As last told. Undefined before the first look, when the caller may have read a file that is gone now. */
  #signature: string | undefined;

  /** The first look sets the watch up, off the start-up path, and catches what changed until then. */
  constructor(
    private readonly file: string,
    private readonly onChange: () => void,
  ) {
    this.#schedule();
  }

  poll(): void {
    if (signatureOf(this.file) !== (this.#gap ? '' : this.#signature)) this.#schedule();
  }

  stop(): void {
    clearTimeout(this.#timer);
    clearTimeout(this.#gap);
    this.#stops.splice(0).forEach((stop) => stop?.());
    this.#poller.delete(this);
  }

  readonly #schedule = (): void => {
    this.#timer ??= unref(setTimeout(() => this.#look(true), SETTLE));
  };

  #look(mayWait: boolean): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#arm();
    const signature = signatureOf(this.file);
    if (mayWait && signature === '' && this.#signature !== '') {
      this.#gap ??= unref(setTimeout(() => this.#look(false), GAP));
      return;
    }
    clearTimeout(this.#gap);
    this.#gap = undefined;
    this.#signature = signature;
    this.onChange();
  }

  /** Starts the new watches before it ends the old ones, so that no event falls between them. */
  #arm(): void {
    const stops = entriesLeadingTo(this.file).map((entry) => watchEntry(entry, this.#schedule));
    this.#stops.forEach((stop) => stop?.());
    this.#stops = stops;
    const poller = stops.includes(undefined) ? standIn : backstop;
    if (poller !== this.#poller) this.#poller.delete(this);
    (this.#poller = poller).add(this);
  }
}

/** Calls `onChange` when `file` may have changed. Never keeps the process alive. */
export function watchFile(file: string, onChange: () => void): () => void {
  const watch = new FileWatch(file, onChange);
  return () => watch.stop();
}

/** Fake timers that were in place before this module loaded may give a plain number. */
function unref(timer: NodeJS.Timeout): NodeJS.Timeout {
  timer.unref?.();
  return timer;
}

/** The file and a link's target; for each, the first missing folder if there is one. */
function entriesLeadingTo(file: string): string[] {
  try {
    return [...new Set([file, followLinks(file)])].map((entry) => {
      while (!fs.existsSync(path.dirname(entry)) && entry !== path.dirname(entry)) {
        entry = path.dirname(entry);
      }
      return entry;
    });
  } catch {
    // The path cannot be reached, or not be looked at. Polling will tell when it can.
    return [file];
  }
}

/** Empty for a file that is missing or has no content. */
function signatureOf(file: string): string {
  try {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    return stats?.size ? [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join() : '';
  } catch {
    return '';
  }
}
