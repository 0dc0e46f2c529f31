/** The files kept beside a settings file: its last good copy, and damaged versions of it. */
import fs from 'node:fs';
import path from 'node:path';
import {
  discard,
  type FileContent,
  flush,
  FLUSH_FLAG,
  NEW_FILE,
  overwrite,
  withDescriptor,
  writeAll,
} from './disk';
import { adoptOwner } from './owner';

const MAX_DAMAGED_COPIES = 10;

export function lastGoodOf(file: string): string {
  return `${file}.last-good`;
}

/**
 * Overwrites the last good copy; a save goes on without one where none can be made. It is not
 * flushed unless `mustFlush` is set: the file itself is, so a crash can tear only one of the two.
 */
export function keepLastGood(
  file: string,
  bytes: Buffer,
  owner: fs.Stats | undefined,
  mustFlush = false,
): void {
  const { O_WRONLY, O_CREAT, O_NOFOLLOW, O_NONBLOCK } = fs.constants;
  const flags = O_WRONLY | O_CREAT | O_NOFOLLOW | O_NONBLOCK | (mustFlush ? FLUSH_FLAG : 0);
  try {
    withDescriptor(lastGoodOf(file), flags, (descriptor) => {
      const { size } = fs.fstatSync(descriptor);
      if (size === 0) adoptOwner(descriptor, owner);
      overwrite(descriptor, bytes, size);
      if (mustFlush) flush(descriptor);
    });
  } catch {
    // A stale or torn copy must not be taken for a good one later.
    discard(lastGoodOf(file));
  }
}

/** Keeps damaged bytes under a new name. Throws if it cannot, so that they are not overwritten. */
export function keepDamaged(file: string, { bytes, stats }: FileContent): string {
  const earlier = damagedCopiesOf(file);
  const latest = earlier.at(-1);
  if (latest && fs.readFileSync(latest).equals(bytes)) return latest;

  const number = latest ? Number(/\d+$/.exec(latest)![0]) + 1 : 1;
  const copy = `${file}.damaged-${number}`;
  withDescriptor(copy, NEW_FILE, (descriptor) => {
    try {
      adoptOwner(descriptor, stats);
      writeAll(descriptor, bytes);
      flush(descriptor);
    } catch (error) {
      discard(copy);
      throw error;
    }
  });
  earlier.slice(0, 1 - MAX_DAMAGED_COPIES).forEach(discard);
  return copy;
}

export function removeCopies(file: string): void {
  [lastGoodOf(file), ...damagedCopiesOf(file)].forEach(discard);
}

/** Oldest first. */
export function damagedCopiesOf(file: string): string[] {
  const prefix = `${path.basename(file)}.damaged-`;
  return fs
    .readdirSync(path.dirname(file))
    .filter((name) => name.startsWith(prefix) && /^[1-9]\d{0,14}$/.test(name.slice(prefix.length)))
    .map((name) => Number(name.slice(prefix.length)))
    .sort((a, b) => a - b)
    .map((number) => `${file}.damaged-${number}`);
}
