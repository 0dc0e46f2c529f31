/** Puts new bytes in a file's place, under its lock. */
import fs from 'node:fs';
import path from 'node:path';
import { codeOf, type SettingsError, SettingsStoreError } from '../../base/errors';
import { withAccessListCheck } from './access-list';
import { retryWhileBusy, tryOnce } from './busy';
import { keepLastGood, lastGoodOf } from './copies';
import {
  discard,
  type FileContent,
  flush,
  FLUSH_FLAG,
  HAS_PERMISSION_MODEL,
  overwrite,
  withDescriptor,
  writeAll,
} from './disk';
import type { Loaded } from './load';
import { type Claim, withFileLock, withNamedLock } from './lock/lock';
import { adoptOwner, makeFolder, ownerForNewFiles } from './owner';

/** Files that a rename has failed to replace for good, so that we do not wait on them again. */
const mountPoints = new Set<string>();

/** Runs `work` under the lock of `target`, and creates its folder if need be. */
export function withWriteLock<T>(target: string, timeout: number, work: (claim: Claim) => T): T {
  let isLocked = false;
  try {
    return withFileLock(target, timeout, (claim) => {
      isLocked = true;
      return work(claim);
    });
  } catch (error) {
    if (isLocked) throw error;
    const code = codeOf(error);
    if (code === 'ENOENT') {
      makeFolder(path.dirname(target));
      return withFileLock(target, timeout, work);
    }
    // A writable file mounted alone into a folder that is not: the lock has to live elsewhere.
    if (!['EROFS', 'EACCES'].includes(code) || !isWritableMount(target, code)) throw error;
    mountPoints.add(target);
    return withNamedLock(target, timeout, work);
  }
}

/**
 * `target` is `file` with its links followed. If this throws, the file holds what it held. In the
 * `background`, it does not wait for a program that has the file open.
 */
export function save(
  file: string,
  target: string,
  claim: Claim,
  bytes: Buffer,
  { content, isDamaged }: Loaded,
  background = false,
): void {
  if (content && (content.stats.mode & 0o222) === 0) {
    throw Object.assign(new Error('EACCES: the file is marked read-only'), { code: 'EACCES' });
  }
  const owner = content?.stats ?? ownerForNewFiles(path.dirname(target));
  // Only a write in place keeps an access list, or an owner or mode that we may not give the new file.
  const keepsOwner = adoptOwner(claim.descriptor, owner) || !content;
  withAccessListCheck(target, content?.stats, claim.file, (hasList) => {
    const canReplace =
      keepsOwner && !hasList && !mountPoints.has(target) && fill(claim, bytes, content?.stats);

    // The copy is written while we hold the lock, unless it is the only good data there is.
    if (!isDamaged) keepLastGood(file, bytes, owner);
    try {
      if (!canReplace || !replace(target, claim, content, background)) {
        if (!isDamaged) keepLastGood(file, bytes, owner, true);
        claim.assertHeld();
        writeInPlace(target, bytes, content);
      }
    } catch (error) {
      if (!content) discard(lastGoodOf(file));
      else if (!isDamaged) keepLastGood(file, content.bytes, owner);
      throw error;
    }
  });
  if (isDamaged) keepLastGood(file, bytes, owner);
}

/** The file is replaced by now, so a failure here is reported and does not undo the save. */
export function syncFolderOf(file: string, report: (problem: SettingsError) => void): void {
  // Windows cannot open a folder for flushing.
  if (process.platform === 'win32') return;
  try {
    withDescriptor(path.dirname(file), 'r', fs.fsyncSync);
  } catch (cause) {
    const code = codeOf(cause);
    const advice =
      HAS_PERMISSION_MODEL && code.startsWith('ERR_')
        ? "Node's permission model forbids that: turn syncDirectory off, or run without --permission."
        : ['EINVAL', 'ENOTSUP', 'ENOSYS'].includes(code)
          ? 'This file system cannot do that: turn syncDirectory off.'
          : "Check the disk and the folder's permissions.";
    const message = `${file} was saved, but its folder could not be flushed (${code}): a power cut could undo the save. ${advice}`;
    report(new SettingsStoreError('WRITE_FAILED', message, { cause }));
  }
}

/** False, with nothing written, if the claim cannot be given the old file's mode. */
function fill(claim: Claim, bytes: Buffer, old: fs.Stats | undefined): boolean {
  const mode = old ? old.mode & 0o777 : 0o600;
  if (mode !== 0o600 && !claim.setMode(mode)) return false;
  writeAll(claim.descriptor, bytes);
  flush(claim.descriptor);
  return true;
}

/** False if no rename can ever replace this file. */
function replace(
  target: string,
  claim: Claim,
  old: FileContent | undefined,
  background: boolean,
): boolean {
  try {
    if (background) tryOnce(target, () => claim.renameTo(target));
    else retryWhileBusy(() => claim.renameTo(target));
    return true;
  } catch (error) {
    // Linux says EBUSY for a mount point.
    if (!['EXDEV', 'EBUSY'].includes(codeOf(error))) throw error;
    if (old && process.platform !== 'win32') mountPoints.add(target);
    return false;
  }
}

function writeInPlace(target: string, bytes: Buffer, old: FileContent | undefined): void {
  withDescriptor(
    target,
    fs.constants.O_WRONLY | fs.constants.O_CREAT | FLUSH_FLAG,
    (descriptor) => {
      try {
        overwrite(descriptor, bytes, old?.bytes.length ?? 0);
        flush(descriptor);
      } catch (error) {
        if (old) {
          // The old bytes need no new space, so this works on a full disk too.
          writeAll(descriptor, old.bytes);
          fs.ftruncateSync(descriptor, old.bytes.length);
        } else {
          discard(target);
        }
        throw error;
      }
    },
  );
}

function isWritableMount(target: string, folderError: string): boolean {
  try {
    fs.accessSync(target, fs.constants.W_OK);
    return (
      folderError === 'EROFS' || fs.statSync(target).dev !== fs.statSync(path.dirname(target)).dev
    );
  } catch {
    return false;
  }
}
