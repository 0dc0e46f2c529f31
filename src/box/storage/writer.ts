/** Decides when a box's changes reach the store: at once, after a delay, or after a failure. */
import { messageOf, SettingsError, SettingsStoreError } from '../../errors';
import { runSteps, type Steps, wait } from '../../steps';
import { NO_DATA, type StoredChanges, type StoredData } from '../../stores/store';
import { operation } from '../events';
import { Connection, isPassing, type Owner } from './connection';
import { isExiting, listenForExit, type Pending, pending } from './exit';
import type { Target } from './migrations';
import { combine, type QueuedWrite, type Write, WriteQueue } from './write-queue';

const FIRST_RETRY = 100;
const LAST_RETRY = 5000;

export class Writer extends Connection implements Pending {
  readonly #delay: number;
  #queue: WriteQueue | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isDrainDue = false;
  /** The pause before the next try; 0 while writes succeed. */
  #retry = 0;
  /** Why a change was given up, until a flush has told the program. */
  #loss: { error: unknown } | undefined;
  /** An asynchronous store gets one call at a time, so that answers cannot overtake each other. */
  #turn: Promise<unknown> | undefined;
  #nextRead: Promise<void> | undefined;
  #peers: unknown[] | undefined;

  constructor(
    target: Target,
    owner: Owner,
    data: StoredData,
    { watch = true, writeDelay = 0 }: { watch?: boolean; writeDelay?: number },
  ) {
    super(target, owner, data, watch);
    this.#delay = writeDelay;
    if (writeDelay > 0) listenForExit();
  }

  get view(): StoredData {
    return this.#queue?.viewOver(this.data) ?? this.data;
  }

  get hasPending(): boolean {
    return Boolean(this.#queue?.size);
  }

  /** A plain write returns before it is stored. */
  get isDeferring(): boolean {
    return this.target.store.async === true || (this.#delay > 0 && !isExiting());
  }

  refresh(): void | Promise<void> {
    if (!this.target.store.async) return runSteps(this.#refresh());
    return (this.#nextRead ??= this.#inTurn(() => this.#refresh()));
  }

  /** For a synchronous store: stores what is pending and `write` in one step, or throws. */
  commit(write: Write): void {
    const queued = this.#queue?.writes ?? [];
    const writes = [...queued, write];
    const compute = (current: StoredData): StoredChanges =>
      combine(writes, current, (error) => {
        throw error;
      });
    void runSteps(this.update(compute, scrubOf(writes)));
    if (queued.length > 0) this.#settle(queued);
    this.tellPeers();
  }

  /** Accepts `write` now and stores it later. */
  defer(write: Write): void {
    this.checkWritable(this.data);
    (this.#queue ??= new WriteQueue()).add(write, this.data);
    listenForExit();
    pending.add(this);
    if (this.#timer) return;
    if (this.#delay > 0) this.#schedule(this.#delay);
    else if (!this.#isDrainDue) void Promise.resolve().then(() => this.#drainQuietly());
    this.#isDrainDue = true;
  }

  /** Stores everything pending, or throws why some of it is not stored. */
  *flush(): Steps<void> {
    try {
      yield* wait(this.#inTurn(() => this.#drain()));
      if (this.target.store.async)
        yield* wait(Promise.all([this.#nextRead, ...(this.#peers ?? [])]));
      if (this.#loss) throw this.#loss.error;
    } finally {
      this.#loss = undefined;
    }
  }

  beforeExit(): void {
    if (this.#retry === 0) this.#drainQuietly();
  }

  atExit(): void {
    if (!this.target.store.async) return void runSteps(this.flush());
    throw new SettingsStoreError(
      'WRITE_FAILED',
      `${this.target.location}: the process ended with changes that are not stored. Await flushSettings() first.`,
    );
  }

  /** Forgets what is pending. */
  abandon(): void {
    this.#settle(this.#queue?.writes ?? []);
    this.close();
  }

  *#refresh(): Steps<void> {
    this.#nextRead = undefined;
    const before = this.data;
    yield* this.read();
    if (this.data !== before) operation(() => this.owner.follow());
  }

  #drainQuietly(): void {
    try {
      this.#inTurn(() => this.#drain())?.catch(() => {});
    } catch {
      // `#drain` has reported it.
    }
  }

  /** Writes what is queued now. Throws, and plans another try, if the store is not to be had. */
  *#drain(): Steps<void> {
    this.#isDrainDue = false;
    let due = this.#queue?.writes ?? [];
    // After a refusal, writes go one by one, so that one bad value does not take the rest with it.
    let limit = Infinity;
    for (; due.length > 0; due = due.filter((write) => this.#queue!.has(write))) {
      const writes = due.slice(0, limit);
      let refusals: unknown[] = [];
      const compute = (current: StoredData): StoredChanges => {
        refusals = [];
        return combine(writes, current, (error) => refusals.push(error));
      };
      try {
        yield* this.update(compute, scrubOf(writes));
      } catch (error) {
        if (isPassing(error)) throw this.#postpone(error);
        if (writes.length > 1) limit = 1;
        else this.#giveUp(writes, [error]);
        continue;
      }
      operation(() => {
        this.#giveUp(writes, refusals);
        this.#peers = this.tellPeers();
      });
    }
  }

  /** Assignments can be sent again. An update may have been applied, so it must not be. */
  #postpone(error: unknown): unknown {
    const updates = this.#queue!.writes.filter((write) => write.redo);
    const isNews = this.#retry === 0;
    const retry = Math.min(Math.max(this.#retry * 2, FIRST_RETRY), LAST_RETRY);
    if (updates.length > 0) this.#giveUp(updates, [error]);
    else if (isNews) this.owner.report(error as SettingsError);
    if (this.#queue!.size > 0) this.#schedule((this.#retry = retry));
    return error;
  }

  /** Takes `writes` off the queue, and reports why, if it is not that they are stored. */
  #giveUp(writes: readonly QueuedWrite[], errors: readonly unknown[]): void {
    this.#settle(writes);
    operation(() => {
      for (const error of errors) {
        this.#loss ??= { error };
        this.owner.report(asProblem(error, this.target.location));
      }
      this.owner.follow();
    });
  }

  #settle(writes: readonly QueuedWrite[]): void {
    this.#queue?.remove(writes);
    this.#retry = 0;
    if (this.#queue?.size) return;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    pending.delete(this);
  }

  #schedule(milliseconds: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.#drainQuietly();
    }, milliseconds).unref();
  }

  #inTurn(steps: () => Steps<void>): Promise<void> | undefined {
    if (!this.target.store.async) return void runSteps(steps());
    const result = (this.#turn ?? Promise.resolve()).then(() => runSteps(steps()));
    this.#turn = result.catch(() => {});
    return result;
  }
}

function scrubOf(writes: readonly Write[]): StoredData | undefined {
  if (!writes.some((write) => write.scrub)) return undefined;
  return new Map(writes.flatMap(({ scrub = NO_DATA }) => [...scrub]));
}

function asProblem(error: unknown, location: string): SettingsError {
  if (error instanceof SettingsError) return error;
  return new SettingsError(
    'WRITE_FAILED',
    `${location}: an update was dropped, because its function threw "${messageOf(error)}" when run again on newer values.`,
    { cause: error },
  );
}
