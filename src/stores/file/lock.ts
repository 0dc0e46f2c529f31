/**
 * The write lock of a file. The lock is the writer's own temporary file, its "claim":
 *
 * 1. A writer creates a claim beside the file, then lists the folder. It holds the lock if its
 *    claim is the only one. Of two writers, at least one sees the other.
 * 2. It fills the claim and renames it over the file, which commits and unlocks in one step.
 * 3. Anyone may delete a claim whose writer is dead or overdue. If that writer was only slow, its
 *    rename fails for want of a source, and it starts again from the newer data.
 *
 * So clocks and process ids decide only how long a writer waits, never whether data is safe.
 */
import fs from 'node:fs';
import path from 'node:path';
import { codeOf, SettingsError, SettingsStoreError } from '../../errors';
import { discard, sleep } from './disk';
import { type Holder, livenessOf, thisHolder } from './lock-holder';

export const DEFAULT_LOCK_TIMEOUT = 10_000;

/** How long a claim stands, in ms, if its writer cannot be looked up (another container). */
const FIRST_LEASE = 400;
/** The same for a writer that is known to be alive: busy, or stopped. */
const LIVING_LEASE = 5000;
/** When the writer began to wait, its realm, its id, its lease, and a random part. */
const CLAIM = /^([0-9a-z]+)-([0-9a-z]+)-(\d+)-(\d+)-[0-9a-z]*\.tmp$/;

/** Thrown inside `withFileLock` when the claim is gone, to make it start again. */
class LockLost extends Error {}

/** Files that this thread has locked. */
const locked = new Set<string>();

/** A held lock, and the temporary file for the new content. */
export class Claim {
  #descriptor: number | undefined;
  #renamed = false;

  constructor(readonly file: string) {
    this.#descriptor = fs.openSync(file, 'wx', 0o600);
  }

  get descriptor(): number {
    return this.#descriptor!;
  }

  /** For a write that cannot go through `renameTo`: call this right before it. */
  assertHeld(): void {
    if (!fs.existsSync(this.file)) throw new LockLost();
  }

  /** Commits and unlocks. */
  renameTo(target: string): void {
    this.#close();
    try {
      fs.renameSync(this.file, target);
    } catch (error) {
      throw codeOf(error) === 'ENOENT' ? new LockLost() : error;
    }
    this.#renamed = true;
  }

  release(): void {
    try {
      this.#close();
    } finally {
      if (!this.#renamed) discard(this.file);
    }
  }

  #close(): void {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

/**
 * Runs `work` under the lock of `file`, whose folder must exist, and runs it again if the lock was
 * taken away meanwhile. Blocks the thread for up to `timeout` ms.
 */
export function withFileLock<T>(file: string, timeout: number, work: (claim: Claim) => T): T {
  if (locked.has(file)) {
    throw new SettingsError(
      'INVALID_CALL',
      `${file} cannot be written from inside its own update. Change only the box that updateSettings hands you.`,
    );
  }
  const since = Date.now().toString(36);
  const deadline = performance.now() + timeout;
  for (let lease = FIRST_LEASE; ; lease *= 4) {
    const claim = acquire(file, since, lease, deadline);
    if (claim) {
      locked.add(file);
      try {
        return work(claim);
      } catch (error) {
        if (!(error instanceof LockLost)) throw error;
      } finally {
        locked.delete(file);
        claim.release();
      }
    }
    // A writer that slept past its deadline still gets one more try.
    if (!claim || (lease > FIRST_LEASE && performance.now() > deadline)) {
      throw new SettingsStoreError(
        'LOCK_TIMEOUT',
        `${file} was not written: another process kept it locked for ${timeout} ms. ` +
          'Try again, stop that process, or raise the lockTimeout option of the store.',
      );
    }
  }
}

function acquire(file: string, since: string, lease: number, deadline: number): Claim | undefined {
  const folder = path.dirname(file);
  const prefix = `.${path.basename(file)}.`;
  const { realm, id } = thisHolder();
  const firstSeen = new Map<string, number>();
  let claim: Claim | undefined;
  let name = '';
  try {
    for (;;) {
      if (!claim) {
        name = `${prefix}${since}-${realm}-${id}-${lease}-${Math.random().toString(36).slice(2)}.tmp`;
        claim = new Claim(folder + path.sep + name);
      }
      const claims = fs
        .readdirSync(folder)
        .filter((entry) => entry.startsWith(prefix) && CLAIM.test(entry.slice(prefix.length)));
      const rivals = claims.filter(
        (entry) => entry !== name && !evict(path.join(folder, entry), prefix, firstSeen),
      );
      const stands = claims.includes(name);
      if (stands && rivals.length === 0) return claim;

      // Whoever has waited longest keeps its claim, so that a busy writer cannot starve the rest.
      const isLate = performance.now() > deadline;
      if (isLate || !stands || rivals.some((rival) => rival < name)) {
        claim.release();
        claim = undefined;
      }
      if (isLate) return undefined;
      sleep(claim ? 0.2 : 1 + Math.random() * 2);
    }
  } catch (error) {
    claim?.release();
    throw error;
  }
}

/** Deletes another's claim if its writer is dead or overdue. True if the claim is gone. */
function evict(claim: string, prefix: string, firstSeen: Map<string, number>): boolean {
  const [, , realm, id, lease] = CLAIM.exec(path.basename(claim).slice(prefix.length))!;
  const holder: Holder = { realm: realm!, id: Number(id) };
  const liveness = livenessOf(holder);
  if (liveness !== 'dead') {
    const stats = fs.statSync(claim, { throwIfNoEntry: false });
    if (!stats) return true;
    // Our own watch counts as well as the file's time, which another machine's clock may have set.
    if (!firstSeen.has(claim)) firstSeen.set(claim, performance.now());
    const age = Math.max(Date.now() - stats.mtimeMs, performance.now() - firstSeen.get(claim)!);
    if (age < Math.max(Number(lease), liveness === 'alive' ? LIVING_LEASE : 0)) return false;
  }
  return discard(claim);
}
