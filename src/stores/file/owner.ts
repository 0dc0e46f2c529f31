/** Who owns what the store creates. A system may refuse to change that, and a save then goes on. */
import fs from 'node:fs';
import path from 'node:path';
import { HAS_PERMISSION_MODEL } from './disk';

/** Creates a folder and its parents, for their owner only. */
export function makeFolder(folder: string): void {
  const first = fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const owner = first && ownerForNewFiles(path.dirname(first));
  for (let made = folder; owner && made.length >= first.length; made = path.dirname(made)) {
    isAllowed(() => fs.chownSync(made, owner.uid, owner.gid));
  }
}

/** Under sudo, what we create in a user's folder must be theirs, or their next run is locked out. */
export function ownerForNewFiles(folder: string): fs.Stats | undefined {
  if (HAS_PERMISSION_MODEL || process.geteuid?.() !== 0) return undefined;
  const stats = fs.statSync(folder);
  return stats.uid === 0 ? undefined : stats;
}

/** Gives a file that we just made the owner of `model`. False if that is not allowed. */
export function adoptOwner(descriptor: number, model: fs.Stats | undefined): boolean {
  const own = fs.fstatSync(descriptor);
  if (!model || (own.uid === model.uid && own.gid === model.gid)) return true;
  return isAllowed(() => fs.fchownSync(descriptor, model.uid, model.gid));
}

/** Runs a change of owner or mode. CIFS, FAT and containers each refuse one with a code of their own. */
export function isAllowed(change: () => void): boolean {
  try {
    change();
    return true;
  } catch {
    return false;
  }
}
