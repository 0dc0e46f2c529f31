/** Takes queued writes to the store: after a delay, on a flush, after a failure, and at exit. */
import { codeOf, messageOf, SettingsError, SettingsStoreError } from '../../base/errors';
import { operation } from '../../base/operation';
import type { Resumable } from '../../base/resumable';
import type { StoredData } from '../../stores/store';
import { listenForExit, type Pending, pending } from './exit';
import type { DomainClient } from '../clients';
import type { Domain } from '../domain';
import { emptyPlan, type Plan } from './plan';
import { applyInPlace } from '../../values/merge/patches';
import { type QueuedWrite, WriteQueue } from './write-queue';

const FIRST_RETRY = 100;
const LAST_RETRY = 5000;
/** A lock that another process holds is tried this often, this far apart, before it is a problem. */
const BUSY_TRIES = 400;
const BUSY_PAUSE = 25;

/** The same write would fail again. */
const LASTING = ['NEWER_DATA', 'LIMIT_EXCEEDED', 'UNSUPPORTED_VALUE', 'INVALID_VALUE'];

export class BackgroundWriter implements Pending {
  readonly queue = new WriteQueue();
  #timer: NodeJS.Timeout | undefined;
  #shortestDelay = Infinity;
  /** The pause before the next try; 0 while writes succeed. */
  #retry = 0;
  #busyTries = 0;
  #nextDrain: Promise<void> | undefined;
  /** Flushes that wait for an asynchronous store. One failure is the answer to all of them. */
  readonly #waiting = new Set<(error: unknown) => void>();
  /** By box: its first write that was given up, until a flush has told the program. */
  readonly #untold = new WeakMap<DomainClient, QueuedWrite>();

  constructor(private readonly domain: Domain) {}

  /** Stores `write` within `delay` ms; with 0, at the end of this tick. */
  add(write: QueuedWrite, delay: number): void {
    this.queue.add(write);
    if (!pending.has(this)) listenForExit();
    pending.add(this);
    if (this.#retry > 0 || delay >= this.#shortestDelay) return;
    this.#shortestDelay = delay;
    if (delay > 0) this.#schedule(delay);
    else void Promise.resolve().then(() => this.#drainQuietly());
  }

  /** Stores all that is queued. Throws if the store fails, or a write of `author` was given up. */
  flush(author?: DomainClient): Promise<void> | undefined {
    const lost = author && this.#untold.get(author);
    const own = [
      ...(lost ? [lost] : []),
      ...this.queue.writes.filter((one) => one.author === author),
    ];
    const tell = (): void => {
      const { failure } = own.find((write) => write.failure) ?? {};
      if (failure) throw failure.error;
    };
    // Later, so that the other flushes of this tick are told as well.
    const markTold = (): void =>
      void Promise.resolve().then(() => {
        if (author && own.includes(this.#untold.get(author)!)) this.#untold.delete(author);
      });

    if (!this.domain.isAsync) {
      try {
        void this.#drainInTurn(false);
        return void tell();
      } finally {
        markTold();
      }
    }
    const stored = new Promise<void>((resolve, reject) => {
      this.#waiting.add(reject);
      this.#drainInTurn(false)!
        .then(resolve, reject)
        .finally(() => this.#waiting.delete(reject));
    });
    return stored.then(tell).finally(markTold);
  }

  /** The store has failed. Assignments are tried again later; updates are given up. */
  postpone(error: unknown): void {
    const { writes } = this.queue;
    const retry = Math.min(Math.max(this.#retry * 2, FIRST_RETRY), LAST_RETRY);
    const updates = writes.filter((write) => write.isUpdate);
    if (this.#retry === 0) {
      const told = new Set(updates.map(({ author }) => author));
      for (const { author } of writes) {
        if (!told.has(author)) author.report(error as SettingsError);
        told.add(author);
      }
    }
    if (updates.length > 0) this.#settle(updates, new Map(updates.map((write) => [write, error])));
    if (this.queue.size > 0) this.#schedule((this.#retry = retry));
    for (const reject of this.#waiting) reject(error);
  }

  /** Forgets what `author` has queued. */
  abandon(author: DomainClient): void {
    this.#untold.delete(author);
    this.#remove(this.queue.writes.filter((write) => write.author === author));
  }

  beforeExit(): void {
    if (this.#retry === 0 && this.domain.isAsync) this.#drainQuietly();
  }

  atExit(): void {
    const { writes } = this.queue;
    if (this.domain.isAsync) {
      throw new SettingsStoreError(
        'WRITE_FAILED',
        `${this.domain.location}: the process ended with changes that are not stored. Await flushSettings() first.`,
      );
    }
    void this.flush();
    for (const { failure } of writes) if (failure) throw failure.error;
  }

  #drainQuietly(): void {
    try {
      this.#drainInTurn(!this.domain.isAsync)?.catch(() => {});
    } catch {
      // It has been reported.
    }
  }

  #drainInTurn(background: boolean): Promise<void> | undefined {
    return (this.#nextDrain ??= operation(() => this.domain.inTurn(() => this.#drain(background))));
  }

  *#drain(background: boolean): Resumable<void> {
    this.#nextDrain = undefined;
    this.#shortestDelay = Infinity;
    // After a refusal, writes go one by one, so that one bad value does not take the rest with it.
    let limit = Infinity;
    for (
      let due = this.queue.writes;
      due.length > 0;
      due = due.filter((one) => this.queue.has(one))
    ) {
      const writes = due.slice(0, limit);
      const { spec, author } = writes.at(-1)!;
      const failures = new Map<QueuedWrite, unknown>();
      const plan = (current: StoredData): Plan => combine(writes, current, failures);
      try {
        const isUpdate = writes.some((write) => write.isUpdate);
        yield* this.domain.store({ spec, plan, isUpdate }, author.report, background);
      } catch (error) {
        if (background && codeOf(error) === 'LOCK_TIMEOUT' && ++this.#busyTries < BUSY_TRIES) {
          this.#shortestDelay = 0;
          return this.#schedule(BUSY_PAUSE);
        }
        if (!LASTING.includes(codeOf(error))) {
          operation(() => this.postpone(error));
          throw error;
        }
        if (writes.length > 1) {
          limit = 1;
          continue;
        }
        failures.set(writes[0]!, error);
      }
      operation(() => this.#settle(writes, failures));
    }
  }

  /** Takes `writes` off the queue. They are stored, but for the `failures`. */
  #settle(writes: readonly QueuedWrite[], failures: ReadonlyMap<QueuedWrite, unknown>): void {
    this.#remove(writes);
    for (const [write, error] of failures) {
      write.failure = { error };
      if (!this.#untold.has(write.author)) this.#untold.set(write.author, write);
      write.author.report(asProblem(error, this.domain.location));
    }
    // A closed box is no member, and still has to see what became of its writes.
    for (const { author } of writes) author.markOutdated(false);
    this.domain.announce();
  }

  #remove(writes: readonly QueuedWrite[]): void {
    this.queue.remove(writes);
    this.#retry = this.#busyTries = 0;
    if (this.queue.size > 0) return;
    clearTimeout(this.#timer);
    this.#shortestDelay = Infinity;
    pending.delete(this);
  }

  #schedule(milliseconds: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#drainQuietly(), milliseconds);
    // Under jsdom a timer is a number.
    this.#timer.unref?.();
  }
}

/** One plan for `writes` in order. A write whose own plan throws is left out, and put in `failures`. */
function combine(
  writes: readonly QueuedWrite[],
  current: StoredData,
  failures: Map<QueuedWrite, unknown>,
): Plan {
  const all = { ...emptyPlan(), isUnasked: true };
  const data = new Map(current);
  failures.clear();
  for (const write of writes) {
    try {
      const { patches, rejects, plainSecrets, isUnasked } = write.plan(data);
      all.isUnasked &&= isUnasked;
      applyInPlace(data, patches);
      all.patches.push(...patches);
      all.rejects.push(...rejects);
      all.plainSecrets.push(...plainSecrets);
    } catch (error) {
      failures.set(write, error);
    }
  }
  return all;
}

function asProblem(error: unknown, location: string): SettingsError {
  if (error instanceof SettingsError) return error;
  return new SettingsError(
    'WRITE_FAILED',
    `${location}: an update was dropped, because its function threw "${messageOf(error)}" when run again on newer values.`,
    { cause: error },
  );
}
