/**
 * The boxes of one domain, held weakly, and the watch that they share.
 *
 * A change does not update every box, which would make a box per request quadratic. It only marks as
 * outdated those that are up to date, and each catches up when it is next used.
 */
import type { DomainSpec } from './domain-spec';
import type { SettingsError } from '../base/errors';
import type { RedirectedBox } from './redirect';

/** What a domain needs from a box. */
export interface DomainClient extends RedirectedBox {
  /** @param isUrgent Catch up now even without listeners, so that bad values are reported. */
  markOutdated(isUrgent: boolean): void;
  readonly report: (problem: SettingsError) => void;
}

export interface Registration {
  readonly clients: DomainClients;
  readonly box: WeakRef<DomainClient>;
  readonly spec: DomainSpec;
  /** The box follows changes from outside the process. */
  readonly isWatching: boolean;
}

/**
 * This many boxes, the oldest, catch up at once after a change from outside, so that a bad hand
 * edit is reported promptly. The others report it when they are next used.
 */
const MAX_URGENT = 16;

const dropped = new FinalizationRegistry<Registration>((one) => one.clients.leave(one));

export class DomainClients {
  readonly #all = new Set<Registration>();
  readonly #upToDate = new Set<Registration>();
  #watchers = 0;
  #stopWatching: (() => void) | undefined;

  /** @param watch Starts the domain's watch, and returns what stops it. */
  constructor(private readonly watch: () => (() => void) | undefined) {}

  get isEmpty(): boolean {
    return this.#all.size === 0;
  }

  /** What a read goes by that no box has asked for: the steps of one that has any, and the secrets of all. */
  specFor(fallback: DomainSpec): DomainSpec {
    const specs = Array.from(this.#all, ({ spec }) => spec);
    const mayQuote: DomainSpec['mayQuote'] = (path) => specs.every((spec) => spec.mayQuote?.(path));
    return { ...(specs.find(({ migrations }) => migrations) ?? specs[0] ?? fallback), mayQuote };
  }

  join(box: DomainClient, spec: DomainSpec, isWatching: boolean): Registration {
    const registration = { clients: this, box: new WeakRef(box), spec, isWatching };
    if (isWatching && this.#watchers === 0) this.#stopWatching = this.watch();
    if (isWatching) this.#watchers++;
    this.#all.add(registration);
    this.#upToDate.add(registration);
    dropped.register(box, registration);
    return registration;
  }

  leave(registration: Registration): void {
    this.#upToDate.delete(registration);
    if (!this.#all.delete(registration) || !registration.isWatching) return;
    if (--this.#watchers === 0) this.#stopWatching?.();
  }

  caughtUp(registration: Registration): void {
    this.#upToDate.add(registration);
  }

  /** @param author The box that made the change, and has it already. */
  changedHere(author?: DomainClient): void {
    for (const registration of this.#upToDate) {
      const box = registration.box.deref();
      if (author && box === author) continue;
      this.#upToDate.delete(registration);
      box?.markOutdated(false);
    }
  }

  /** Another process or an editor has changed the data. */
  changedOutside(): void {
    for (const registration of this.#upToDate) {
      if (!registration.isWatching) continue;
      this.#upToDate.delete(registration);
      registration.box.deref()?.markOutdated(false);
    }
    for (const box of this.longLived()) box.markOutdated(true);
  }

  /** The oldest of the boxes that watch. */
  longLived(): DomainClient[] {
    const boxes: DomainClient[] = [];
    for (const { box, isWatching } of this.#all) {
      const living = isWatching && box.deref();
      if (living && boxes.push(living) === MAX_URGENT) break;
    }
    return boxes;
  }

  living(): DomainClient[] {
    return [...this.#all].flatMap(({ box }) => box.deref() ?? []);
  }
}
