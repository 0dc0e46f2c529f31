/** Small file-system steps that the rest of the file store shares. */
import fs from 'node:fs';
import path from 'node:path';
import { codeOf, messageOf, type SettingsError, storeError } from '../../base/errors';
import { retryWhileBusy } from './busy';
import { checkSize } from '../formats/limits';

/** True under `node --permission`, which turns off fsync, fchmod and fchown. */
export const HAS_PERMISSION_MODEL = Boolean((process as { permission?: unknown }).permission);

const ADVICE: Record<string, string> = {
  ENOSPC: 'The disk is full: free some space and try again.',
  EDQUOT: 'The disk quota is used up: free some space and try again.',
  EROFS: 'The file system is read-only: set SETTINGS_BOX_DIR to a writable folder.',
  EACCES: 'Check the owner and permissions, or set SETTINGS_BOX_DIR to another folder.',
  EPERM: 'Check the owner and permissions, and that no other program holds the file open.',
  ERR_ACCESS_DENIED:
    "Node's permission model forbids it: name the settings folder in --allow-fs-read and --allow-fs-write.",
};

export interface FileContent {
  readonly bytes: Buffer;
  readonly stats: fs.Stats;
}

/** The file's bytes, or `undefined` if there is no such file. Any other failure throws. */
export function readFile(file: string): FileContent | undefined {
  let descriptor: number | undefined;
  try {
    // Without O_NONBLOCK, opening a named pipe would hang.
    const flags = fs.constants.O_RDONLY | fs.constants.O_NONBLOCK;
    descriptor =
      process.platform === 'win32'
        ? retryWhileBusy(() => fs.openSync(file, flags))
        : fs.openSync(file, flags);
    const stats = fs.fstatSync(descriptor);
    if (!stats.isFile()) throw new Error('it is not a regular file');
    checkSize(file, stats.size);
    const bytes = Buffer.allocUnsafe(stats.size);
    let length = 0;
    while (length < bytes.length) {
      const count = fs.readSync(descriptor, bytes, length, bytes.length - length, length);
      if (count === 0) break;
      length += count;
    }
    return { bytes: bytes.subarray(0, length), stats };
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(codeOf(error))) return undefined;
    throw fileError('READ_FAILED', file, error);
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

/** Says what a system error means for `file` and what to do about it. */
export function fileError(
  code: 'READ_FAILED' | 'WRITE_FAILED',
  file: string,
  cause: unknown,
): SettingsError {
  return storeError(code, file, cause, {
    reason: messageOf(cause).replace(/, \w+( '.*)?$/, ''),
    advice: ADVICE[codeOf(cause)] ?? 'Check the path and the disk, then try again.',
  });
}

/** Where there is no fsync, a file is opened so that each write is flushed. Elsewhere this is 0. */
export const FLUSH_FLAG = (HAS_PERMISSION_MODEL && fs.constants.O_SYNC) || 0;

/** Waits until the disk has what was written. The file must have been opened with `FLUSH_FLAG`. */
export function flush(descriptor: number): void {
  if (!FLUSH_FLAG) fs.fsyncSync(descriptor);
}

/** The flags for a file that must not exist yet, and will be flushed. */
export const NEW_FILE =
  fs.constants.O_WRONLY | fs.constants.O_CREAT | fs.constants.O_EXCL | FLUSH_FLAG;

export function withDescriptor<T>(file: string, flags: fs.OpenMode, use: (fd: number) => T): T {
  const descriptor = fs.openSync(file, flags, 0o600);
  try {
    return use(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Writes from the start of the file. */
export function writeAll(descriptor: number, bytes: Buffer): void {
  for (let done = 0; done < bytes.length;) {
    done += fs.writeSync(descriptor, bytes, done, bytes.length - done, done);
  }
}

/** Replaces `oldSize` bytes. Padding keeps the file valid if we die before it is cut to size. */
export function overwrite(descriptor: number, bytes: Buffer, oldSize: number): void {
  const excess = oldSize - bytes.length;
  writeAll(descriptor, excess > 0 ? Buffer.concat([bytes, Buffer.alloc(excess, ' ')]) : bytes);
  if (excess > 0) fs.ftruncateSync(descriptor, bytes.length);
}

/** Deletes a file if it can. True if the file is gone. */
export function discard(file: string): boolean {
  try {
    fs.unlinkSync(file);
    return true;
  } catch (error) {
    return codeOf(error) === 'ENOENT';
  }
}

/** Where a write to `file` must go so that a symbolic link stays one, even a dangling link. */
export function followLinks(file: string): string {
  let target = file;
  // After 40 hops the next open fails with ELOOP, which is the right error.
  for (let hops = 0; hops < 40; hops++) {
    if (!fs.lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink()) break;
    target = path.resolve(fs.realpathSync(path.dirname(target)), fs.readlinkSync(target));
  }
  return target;
}
