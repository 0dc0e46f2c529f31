/**
 * The boxes of one domain, held weakly, and the watch that they share.
 *
 * A change does not update every box, which would make a box per request quadratic. It only marks as
 * outdated those that are up to date, and each catches up when it is next used.
 */
import type { SettingsError } from '../base/errors';
import type { RedirectedBox } from './redirect';

/** What a domain needs from a box. */
export interface Member extends RedirectedBox {
  /** @param isUrgent Catch up now even without listeners, so that bad values are reported. */
  markOutdated(isUrgent: boolean): void;
  readonly report: (problem: SettingsError) => void;
}

export interface Membership {
  readonly members: Members;
  readonly box: WeakRef<Member>;
  /** The box follows changes from outside the process. */
  readonly isWatching: boolean;
}

/**
 * This many boxes, the oldest, catch up at once after a change from outside, so that a bad hand
 * edit is reported promptly. The others report it when they are next used.
 */
const MAX_URGENT = 16;

const dropped = new FinalizationRegistry<Membership>((one) => one.members.leave(one));

export class Members {
  readonly #all = new Set<Membership>();
  readonly #upToDate = new Set<Membership>();
  #watchers = 0;
  #stopWatching: (() => void) | undefined;

  /** @param watch Starts the domain's watch, and returns what stops it. */
  constructor(private readonly watch: () => (() => void) | undefined) {}

  get isEmpty(): boolean {
    return this.#all.size === 0;
  }

  join(box: Member, isWatching: boolean): Membership {
    const membership = { members: this, box: new WeakRef(box), isWatching };
    if (isWatching && this.#watchers === 0) this.#stopWatching = this.watch();
    if (isWatching) this.#watchers++;
    this.#all.add(membership);
    this.#upToDate.add(membership);
    dropped.register(box, membership);
    return membership;
  }

  leave(membership: Membership): void {
    this.#upToDate.delete(membership);
    if (!this.#all.delete(membership) || !membership.isWatching) return;
    if (--this.#watchers === 0) this.#stopWatching?.();
  }

  caughtUp(membership: Membership): void {
    this.#upToDate.add(membership);
  }

  /** @param author The box that made the change, and has it already. */
  changedHere(author?: Member): void {
    for (const membership of this.#upToDate) {
      const box = membership.box.deref();
      if (author && box === author) continue;
      this.#upToDate.delete(membership);
      box?.markOutdated(false);
    }
  }

  /** Another process or an editor has changed the data. */
  changedOutside(): void {
    for (const membership of this.#upToDate) {
      if (!membership.isWatching) continue;
      this.#upToDate.delete(membership);
      membership.box.deref()?.markOutdated(false);
    }
    for (const box of this.longLived()) box.markOutdated(true);
  }

  /** The oldest of the boxes that watch. */
  longLived(): Member[] {
    const boxes: Member[] = [];
    for (const { box, isWatching } of this.#all) {
      const living = isWatching && box.deref();
      if (living && boxes.push(living) === MAX_URGENT) break;
    }
    return boxes;
  }

  living(): Member[] {
    return [...this.#all].flatMap(({ box }) => box.deref() ?? []);
  }
}
