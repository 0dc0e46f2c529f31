/** The data at one location, shared by all boxes of the process: read once, watched once, written in order. */
import { codeOf, messageOf, type SettingsError, storeError } from '../base/errors';
import { operation } from '../base/operation';
import { runResumable, type Resumable, wait } from '../base/resumable';
import { changesBetween, NO_DATA, type StoredData } from '../stores/store';
import { BackgroundWriter } from './write/background-writer';
import { guardedUpdate } from './write/guarded-update';
import { type DomainClient, DomainClients } from './clients';
import { readCurrent } from './due-changes';
import type { Plan } from './write/plan';
import { plainUnderEarlierNames, scrubAllCopies } from './write/scrub';
import { overlaps } from '../values/merge/path';
import type { UpdateContext } from './split/split-update';
import type { DomainSpec } from './domain-spec';
import { checkWritable } from './version';
import type { QueuedWrite, Write } from './write/write-queue';

type Report = DomainClient['report'];

export class Domain {
  readonly clients = new DomainClients(() =>
    this.spec.store.watch?.(this.spec.address, () => void this.refresh()),
  );
  #data: StoredData = NO_DATA;
  /**
   * What boxes with `watch: false` see: the data of the last write, or of the last read that a box
   * asked for.
   */
  #unwatchedData: StoredData = NO_DATA;
  #writer: BackgroundWriter | undefined;
  /** An asynchronous store gets one call at a time, so that answers cannot overtake each other. */
  #turn: Promise<unknown> | undefined;
  #nextRefresh: Promise<void> | undefined;
  /** The reads by which the siblings learn of our last write. A flush waits for them. */
  #siblingReads: unknown[] | undefined;
  #lastReadFailure: string | undefined;
  /** A store tells of damage once, and a box that opens later should hear of it too. */
  #hasProblems = false;
  /** By the secrets that were looked for in the domain's companions: what could not be removed. */
  #plainCopies: Map<string, SettingsError[]> | undefined;

  /** @param siblings The other domains at this location, which differ in store object or version. */
  constructor(
    readonly spec: DomainSpec,
    private readonly siblings: (domain: Domain) => Domain[],
  ) {}

  get location(): string {
    return this.spec.location;
  }

  get isAsync(): boolean {
    return this.spec.store.async === true;
  }

  /** What the store held when last asked. */
  get data(): StoredData {
    return this.#data;
  }

  /** The boxes that are open, or have writes to come. */
  get boxes(): DomainClient[] {
    const authors = this.#writer?.queue.writes.map(({ author }) => author) ?? [];
    return [...new Set([...this.clients.living(), ...authors])];
  }

  /**
   * The stored data with the queued writes. An asynchronous store may yet refuse a write, so there
   * only its author sees it.
   */
  dataFor(box: DomainClient, isWatching: boolean): StoredData {
    const data = isWatching ? this.#data : this.#unwatchedData;
    return this.#writer?.queue.viewOver(data, this.isAsync ? box : undefined) ?? data;
  }

  /** Reads for a box that opens, or asks to. Throws if the store fails. */
  load(spec: DomainSpec, report: Report): Promise<void> | undefined {
    return this.inTurn(() => this.#load(spec, report));
  }

  /** Reads because the data may have changed. A failure is reported to the boxes, once. */
  refresh(isChangedHere = false): Promise<void> | undefined {
    return (this.#nextRefresh ??= this.inTurn(() => this.#refresh(isChangedHere)));
  }

  /** A setting may have become secret after its plain text was copied. The copies are searched once. */
  scrub(spec: DomainSpec, report: Report): void {
    this.inTurn(() => this.#scrub(spec, report))?.catch(() => {});
  }

  /** For a synchronous store: stores what is queued, then `write`, or throws. */
  commit(write: Write): void {
    this.#flushSiblings();
    let { plan } = write;
    try {
      if (this.#writer?.queue.size) void this.#writer.flush();
    } catch (error) {
      // What is queued may wait for another store. A write to other settings can go ahead of it.
      const stuck = this.#writer!.queue.writes.flatMap(({ preview }) => preview);
      plan = (current): Plan => {
        const own = write.plan(current);
        if (own.patches.some(({ path }) => stuck.some((one) => overlaps(one.path, path))))
          throw error;
        return own;
      };
    }
    const before = this.#unwatchedData;
    const { spec, isUpdate, author } = write;
    void runResumable(this.store({ spec, plan, isUpdate }, author.report, false));
    if (this.#data !== before) this.announce(author);
  }

  /** Accepts `write` now, and stores it within `delay` ms. */
  enqueue(write: QueuedWrite, delay: number): void {
    checkWritable(this.#data, this.spec.version, this.location);
    this.#flushSiblings();
    (this.#writer ??= new BackgroundWriter(this)).add(write, delay);
    if (!this.isAsync) this.clients.changedHere(write.author);
  }

  /** Stores what is queued. Returns a promise only for an asynchronous store. */
  flush(author?: DomainClient): Promise<void> | undefined {
    const stored = this.#writer?.flush(author);
    if (!this.isAsync) return undefined;
    return (stored ?? Promise.resolve(this.#turn)).then(async () => {
      await Promise.all(this.#siblingReads ?? []);
    });
  }

  /** Forgets what `author` has queued. */
  abandon(author: DomainClient): void {
    this.#writer?.abandon(author);
    this.clients.changedHere();
  }

  /** Makes one write, now. */
  *store(
    { spec, plan, isUpdate }: Omit<Write, 'author'>,
    report: Report,
    background: boolean,
  ): Resumable<void> {
    const context = this.#context(spec, report, background, isUpdate);
    this.#data = this.#unwatchedData = yield* guardedUpdate(spec, plan, context);
  }

  /** @param author It knows of the change already. */
  announce(author?: DomainClient): void {
    this.clients.changedHere(author);
    const others = this.siblings(this).filter((sibling) => !sibling.clients.isEmpty);
    this.#siblingReads = others.map((sibling) => sibling.refresh(true));
  }

  /** Runs `steps` after the calls before it. For a synchronous store, that is at once. */
  inTurn(steps: () => Resumable<void>): Promise<void> | undefined {
    if (!this.isAsync) return void runResumable(steps());
    const result = (this.#turn ?? Promise.resolve()).then(() => runResumable(steps()));
    this.#turn = result.catch(() => {});
    return result;
  }

  /** Writes through two store objects keep their order too, where that takes no waiting. */
  #flushSiblings(): void {
    for (const sibling of this.siblings(this)) {
      try {
        if (!sibling.isAsync && sibling.#writer?.queue.size) void sibling.flush();
      } catch {
        // Its own boxes have been told.
      }
    }
  }

  *#scrub(spec: DomainSpec, report: Report): Resumable<void> {
    const key = JSON.stringify([spec.secrets!.names, spec.renamedFrom]);
    this.#plainCopies ??= new Map();
    try {
      if (!this.#plainCopies.has(key)) {
        yield* scrubAllCopies(spec, this.#data);
        this.#plainCopies.set(key, yield* plainUnderEarlierNames(spec));
      }
    } catch (error) {
      return report(storeError('WRITE_FAILED', this.location, error));
    }
    this.#plainCopies.get(key)!.forEach(report);
  }

  /** A store repeats a problem only to a caller without `previous` data, hence the second read. */
  *#load(spec: DomainSpec, report: Report): Resumable<void> {
    if (!this.#hasProblems) return yield* this.#read(spec, report, 'box');
    yield* this.#read(spec, () => {}, 'box');
    this.#hasProblems = false;
    yield* wait(
      spec.store.read(spec.address, { ...this.#context(spec, report), previous: undefined }),
    );
  }

  *#refresh(isChangedHere: boolean): Resumable<void> {
    this.#nextRefresh = undefined;
    const report: Report = (problem) =>
      this.clients.longLived().forEach((box) => box.report(problem));
    try {
      yield* this.#read(
        this.clients.specFor(this.spec),
        report,
        isChangedHere ? 'sibling' : 'watch',
      );
      this.#lastReadFailure = undefined;
    } catch (error) {
      // The watcher calls again when the lock's holder has written.
      if (codeOf(error) === 'LOCK_TIMEOUT') return;
      if (messageOf(error) !== this.#lastReadFailure) report(error as SettingsError);
      this.#lastReadFailure = messageOf(error);
    }
  }

  *#read(spec: DomainSpec, report: Report, cause: 'box' | 'sibling' | 'watch'): Resumable<void> {
    const before = this.#data;
    try {
      this.#data = yield* readCurrent(spec, this.#context(spec, report, cause === 'watch'));
    } catch (failure) {
      const error = storeError('READ_FAILED', this.location, failure);
      // The writes that wait their turn would only run into the same time-out.
      if (this.isAsync && this.#writer?.queue.size) operation(() => this.#writer!.postpone(error));
      throw error;
    }
    if (cause !== 'watch') this.#unwatchedData = this.#data;
    if (this.clients.isEmpty) return;
    if (cause === 'sibling') operation(() => this.clients.changedHere());
    else if (this.#data !== before && changesBetween(before, this.#data).size > 0)
      operation(() => this.clients.changedOutside());
  }

  #context(
    { mayQuote, readOnly, renamedFrom, version }: DomainSpec,
    report: Report,
    background = false,
    readsAll = false,
  ): UpdateContext {
    return {
      background,
      readsAll,
      mayQuote,
      readOnly,
      lastMark: renamedFrom && version,
      previous: this.#data,
      report: (problem) => {
        this.#hasProblems = true;
        report(problem);
      },
    };
  }
}
