/** A box's line to its store: the last data it saw, its writes, and news of other writers. */
import { codeOf, messageOf, type SettingsError, storeError } from '../../errors';
import { runSteps, type Steps, wait } from '../../steps';
import type { StoreContext, StoredChanges, StoredData } from '../../stores/store';
import { operation } from '../events';
import { isOutdated, readMigrated, scrubBackups, type Target } from './migrations';
import { join, leave, type Membership, type Peer, peersAt } from './peers';
import { redirect, type RedirectedBox } from './redirect';
import { newerDataError, stamp, versionOf } from './version';

/** What a connection needs from its box. */
export interface Owner extends RedirectedBox {
  /** `view` has changed, other than by the box's own call. */
  follow(): void;
  readonly report: (problem: SettingsError) => void;
}

redirect.boxes.add(() => peersAt<Connection>().map((peer) => peer.owner));

/** Thrown under the lock when the data there has to be migrated first. */
class MigrationDue extends Error {}

export abstract class Connection implements Peer {
  readonly #membership: Membership;
  #lastReadFailure: string | undefined;

  /** @param data What the store held when last asked. */
  constructor(
    readonly target: Target,
    readonly owner: Owner,
    protected data: StoredData,
    watch: boolean,
  ) {
    this.#membership = join(
      this,
      target.location,
      target.address,
      watch ? target.store : undefined,
    );
  }

  /** The stored data with the box's pending changes. */
  abstract get view(): StoredData;

  /** Reads again, and tells the owner. */
  abstract refresh(): void | Promise<void>;

  refreshQuietly(): void {
    void runSteps(this.#refreshQuietly());
  }

  /** Lets go of the watcher and the other boxes. Writes still work. */
  close(): void {
    leave(this.#membership);
  }

  /** Throws if this release must not write to `data`. */
  checkWritable(data: StoredData): void {
    const { location, version } = this.target;
    const found = versionOf(data, location) ?? version;
    if (found > version) throw newerDataError(location, found, version);
  }

  protected *read(): Steps<void> {
    try {
      this.data = yield* readMigrated(this.target, this.#context());
    } catch (error) {
      throw storeError('READ_FAILED', this.target.location, error);
    }
  }

  /** One atomic update. An error from `compute` comes out as it is. */
  protected *update(
    compute: (current: StoredData) => StoredChanges,
    scrub?: StoredData,
  ): Steps<void> {
    const { store, address, location, version } = this.target;
    let thrown: { error: unknown } | undefined;
    const change = (current: StoredData): StoredChanges => {
      if (isOutdated(current, this.target)) throw new MigrationDue();
      this.checkWritable(current);
      let changes: StoredChanges;
      try {
        changes = compute(current);
      } catch (error) {
        thrown = { error };
        throw error;
      }
      const isFirstWrite =
        version > 1 &&
        versionOf(current, location) === undefined &&
        [...changes.values()].some((value) => value !== undefined);
      return isFirstWrite ? new Map([...changes, stamp(current, version)]) : changes;
    };
    try {
      if (scrub) yield* scrubBackups(this.target, scrub);
      try {
        this.data = yield* wait(store.update(address, change, this.#context(scrub)));
      } catch (error) {
        if (!(error instanceof MigrationDue)) throw error;
        yield* this.read();
        this.data = yield* wait(store.update(address, change, this.#context(scrub)));
      }
    } catch (error) {
      if (thrown) throw thrown.error;
      const cause = error instanceof MigrationDue ? 'its migration could not be saved' : error;
      throw storeError('WRITE_FAILED', location, cause);
    }
  }

  /** Brings the process's other boxes up to date after a write. Returns what it waits for. */
  protected tellPeers(): unknown[] {
    const { store, location } = this.target;
    return peersAt<Connection>(location).map((peer) => {
      if (peer === this) return undefined;
      // An asynchronous peer may already have newer data than ours.
      if (peer.target.store !== store || store.async || isOutdated(this.data, peer.target)) {
        return runSteps(peer.#refreshQuietly());
      }
      peer.data = this.data;
      return operation(() => peer.owner.follow());
    });
  }

  *#refreshQuietly(): Steps<void> {
    try {
      yield* wait(this.refresh());
      this.#lastReadFailure = undefined;
    } catch (error) {
      if (messageOf(error) !== this.#lastReadFailure) this.owner.report(error as SettingsError);
      this.#lastReadFailure = messageOf(error);
    }
  }

  #context(scrub?: StoredData): StoreContext {
    return { previous: this.data, report: this.owner.report, scrub };
  }
}

/** Could the same write succeed later? */
export function isPassing(error: unknown): boolean {
  const lasting = ['NEWER_DATA', 'LIMIT_EXCEEDED', 'UNSUPPORTED_VALUE', 'INVALID_VALUE'];
  return !lasting.includes(codeOf(error));
}
