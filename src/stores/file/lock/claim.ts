import fs from 'node:fs';
import { codeOf } from '../../../base/errors';
import { discard, HAS_PERMISSION_MODEL, NEW_FILE } from '../disk';
import { isAllowed } from '../owner';

/** Thrown when a claim turns out to be gone, so that its writer starts again. */
export class LockLost extends Error {}

/** A writer's temporary file for the new content. While it is the only one, it is the lock. */
export class Claim {
  #descriptor: number | undefined;
  #renamed = false;

  constructor(readonly file: string) {
    this.#descriptor = fs.openSync(file, NEW_FILE, 0o600);
  }

  get descriptor(): number {
    return this.#descriptor!;
  }

  /** False if the system refuses, and the claim does not have that mode anyway. */
  setMode(mode: number): boolean {
    const isSet = isAllowed(() =>
      HAS_PERMISSION_MODEL ? fs.chmodSync(this.file, mode) : fs.fchmodSync(this.descriptor, mode),
    );
    return isSet || (fs.fstatSync(this.descriptor).mode & 0o777) === mode;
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
