import { effectiveChanges, type StoredChanges, type StoredData } from './store';

type Change = (current: StoredData) => StoredChanges;

/**
 * Runs a synchronous store's `write`, which is handed `change` with its result reduced to what makes
 * a difference. An error of `change` comes out as it is, and any other as `explain` words it.
 */
export function runUpdate<T>(
  change: Change,
  write: (changesFor: Change) => T,
  explain: (error: unknown) => Error,
): T {
  let isInChange = false;
  try {
    return write((current) => {
      isInChange = true;
      const changes = effectiveChanges(current, change(current));
      isInChange = false;
      return changes;
    });
  } catch (error) {
    throw isInChange ? error : explain(error);
  }
}
