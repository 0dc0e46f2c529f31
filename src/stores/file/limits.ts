import { SettingsStoreError } from '../../errors';

const MAX_MEBIBYTES = 128;
const MAX_DEPTH = 512;

/** From this size on, a file is worth keeping more about in memory, to spare work on its text. */
export const LARGE_FILE = 65_536;

export function checkSize(file: string, bytes: number): void {
  if (bytes <= MAX_MEBIBYTES * 2 ** 20) return;
  throw new SettingsStoreError(
    'LIMIT_EXCEEDED',
    `${file}: ${Math.ceil(bytes / 2 ** 20)} MiB of settings is over the limit of ${MAX_MEBIBYTES} MiB. ` +
      'The file is untouched. Keep large data in files of its own.',
  );
}

export function checkDepth(file: string, depth: number): void {
  if (depth <= MAX_DEPTH) return;
  throw new SettingsStoreError(
    'LIMIT_EXCEEDED',
    `${file}: the data is nested over the limit of ${MAX_DEPTH} levels. ` +
      'The file is untouched. Flatten the data, or move the file away.',
  );
}

/** Checks a value that is about to be written at nesting level `depth`. */
export function checkValueDepth(file: string, value: unknown, depth: number): void {
  if (typeof value !== 'object' || value === null) return;
  checkDepth(file, depth);
  if (Array.isArray(value)) return value.forEach((item) => checkValueDepth(file, item, depth + 1));
  // Unlike `Object.values`, this makes no garbage for each object of a large value.
  for (const key in value)
    checkValueDepth(file, (value as Record<string, unknown>)[key], depth + 1);
}
