/** Puts new bytes in a file's place, under its lock. */
import fs from 'node:fs';
import path from 'node:path';
import { codeOf } from '../../base/errors';
import { withAccessListCheck } from './access-list';
import { retryWhileBusy, tryOnce } from './busy';
import { keepLastGood, lastGoodOf } from './copies';
import {
  adoptOwner,
  discard,
  type FileContent,
  flush,
  FLUSH_FLAG,
  makeFolder,
  overwrite,
  ownerForNewFiles,
  withDescriptor,
  writeAll,
} from './disk';
import type { Loaded } from './load';
import { type Claim, withFileLock, withNamedLock } from './lock/lock';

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
  // Only a write in place keeps an access list, or an owner whom we may not give the new file.
  const keepsOwner = adoptOwner(claim.descriptor, owner) || !content;
  withAccessListCheck(target, content?.stats, claim.file, (hasList) => {
    const canReplace = keepsOwner && !hasList && !mountPoints.has(target);
    if (canReplace) fill(claim, bytes, content?.stats);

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

function fill(claim: Claim, bytes: Buffer, old: fs.Stats | undefined): void {
  const mode = old ? old.mode & 0o777 : 0o600;
  if (mode !== 0o600) claim.setMode(mode);
  writeAll(claim.descriptor, bytes);
  flush(claim.descriptor);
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
