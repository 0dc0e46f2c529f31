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
 *
 * Writers that all claim again and again would keep each other out. So a writer that finds others
 * trades its claim for a "ticket", an empty file whose name sorts after theirs, and claims again
 * only when no earlier name is left. Tickets decide whose turn it is, and nothing else: a release
 * that does not know them is still kept out by steps 1 to 3.
 */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { SettingsError, SettingsStoreError } from '../../../base/errors';
import { Deadline, now, sleep } from '../clock';
import { discard } from '../disk';
import { Claim, LockLost } from './claim';
import { FIRST_LEASE, isClaim, LockFolder } from './folder';
import { fingerprint } from './holder';

export type { Claim };

export const DEFAULT_LOCK_TIMEOUT = 10_000;

/** Files that this thread has locked. */
const locked = new Set<string>();

/**
 * Runs `work` under the lock of `file`, whose folder must exist, and runs it again if the lock was
 * taken away meanwhile. Blocks the thread for up to `timeout` ms; with 0 it never sleeps.
 */
export function withFileLock<T>(file: string, timeout: number, work: (claim: Claim) => T): T {
  if (locked.has(file)) {
    throw new SettingsError(
      'INVALID_CALL',
      `${file} cannot be written from inside its own update. Change only the box that updateSettings hands you.`,
    );
  }
  const deadline = new Deadline(timeout);
  for (let lease = FIRST_LEASE; ; lease *= 4) {
    const folder = new LockFolder(file, lease);
    const claim = acquire(folder, deadline);
    if (claim) {
      folder.forgetObstacle();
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
    // A writer that has lost the lock gets one more try, however late it is.
    if (!claim || (lease > FIRST_LEASE && deadline.hasPassed())) {
      throw new SettingsStoreError(
        'LOCK_TIMEOUT',
        `${file} was not written: another process kept it locked for ${timeout} ms. ` +
          'Try again, stop that process, or raise the lockTimeout option of the store.',
      );
    }
  }
}

/**
 * `withFileLock` for what has no folder of its own to hold a lock. Every release must arrive at the same
 * file for an `id`, or two of them would not exclude each other.
 */
export function withNamedLock<T>(id: string, timeout: number, work: (claim: Claim) => T): T {
  return withFileLock(path.join(os.tmpdir(), `settings-${fingerprint(id)}`), timeout, work);
}

function acquire(folder: LockFolder, deadline: Deadline): Claim | undefined {
  const name = folder.newClaimName();
  const claim = new Claim(folder.pathOf(name));
  let entries: string[];
  try {
    entries = folder.list();
    if (entries.length === 1 && entries[0] === name) return claim;

    folder.setClock(fs.fstatSync(claim.descriptor).mtimeMs);
    // Only a writer that has no time to wait may go before those in line, if the lock is free.
    const mayGoFirst = entries.every(isClaim) || deadline.hasPassed();
    const rivals = entries.filter((entry) => entry !== name && isClaim(entry));
    if (mayGoFirst && entries.includes(name) && folder.clear(rivals).length === 0) return claim;
  } catch (error) {
    claim.release();
    throw error;
  }
  claim.release();
  return deadline.hasPassed() ? undefined : waitInLine(folder, entries.at(-1) ?? name, deadline);
}

/** In each round, this writer's place is kept by either its ticket or a claim. */
function waitInLine(folder: LockFolder, last: string, deadline: Deadline): Claim | undefined {
  const ticket = folder.newTicketName(last);
  const start = now();
  let longestLine = 0;
  let name = ticket;
  let claim: Claim | undefined;
  const giveUp = (): undefined => {
    claim?.release();
    discard(folder.pathOf(ticket));
  };
  try {
    folder.putTicket(ticket);
    // After the deadline come two more rounds: one to claim, and one to see if the claim holds.
    for (let lateRounds = 0; lateRounds < 2;) {
      if (deadline.hasPassed()) lateRounds++;
      const entries = folder.list();
      const others = entries.filter((entry) => entry !== name && entry !== ticket);
      const ahead = folder.clearIfStuck(others.filter((entry) => entry < name)).length;
      if (claim && (ahead > 0 || !entries.includes(name))) {
        claim.release();
        claim = undefined;
        name = ticket;
      }

      if (claim) {
        // A later claim is a newcomer's, who will step back, or a holder's, who will finish.
        if (folder.clearIfStuck(others.filter(isClaim)).length === 0) return claim;
      } else if (ahead === 0) {
        name = folder.newClaimName(ticket);
        claim = new Claim(folder.pathOf(name));
        discard(folder.pathOf(ticket));
        continue;
      } else if (!entries.includes(ticket)) {
        folder.putTicket(ticket);
      }

      longestLine = Math.max(longestLine, ahead);
      const turn = (now() - start) / (longestLine - ahead + 1);
      if (lateRounds === 0) sleep(pauseFor(ahead, turn));
    }
    return giveUp();
  } catch (error) {
    giveUp();
    throw error;
  }
}

/**
 * Looking takes processor time from the holder, so a writer sleeps most of the way to its turn,
 * judged by how many ms a turn has taken so far. The bounds keep one slow turn from making it late.
 */
function pauseFor(writersAhead: number, turn: number): number {
  const turnsToSleep = Math.max((writersAhead - 1) * 0.7, 0.2);
  return Math.min(turnsToSleep * Math.min(Math.max(turn, 0.5), 10), 50);
}
