import { SettingsStoreError } from '../../base/errors';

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
  // This runs over every item of a large value, so it makes no garbage and no call for a primitive.
  if (Array.isArray(value)) {
    for (const item of value) if (typeof item === 'object') checkValueDepth(file, item, depth + 1);
    return;
  }
  for (const key in value) {
    const field = (value as Record<string, unknown>)[key];
    if (typeof field === 'object') checkValueDepth(file, field, depth + 1);
  }
}
