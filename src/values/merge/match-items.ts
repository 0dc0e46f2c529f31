/** Works out which item of a changed list is which of the old one, so that it can keep its spelling and comments. */
import { isJsonObject, type Json, jsonEqual } from '../../base/json';

/**
 * For each new item, the index of the old item that it is or replaces; undefined for a new one. Items
 * are matched in four rounds: the equal ones at both ends, equal ones that have moved, those that
 * share the most fields, and the rest by position.
 *
 * @param meaningAt What the old item at an index is compared as, after the first round. Most changes
 *   leave both ends of a list alone, so it is asked of few items.
 */
export function matchItems(
  old: readonly Json[],
  next: readonly Json[],
  meaningAt = (index: number): Json => old[index]!,
): (number | undefined)[] {
  const sources = next.map((): number | undefined => undefined);
  const first = commonStart(old, next);
  for (let index = 0; index < first; index++) sources[index] = index;
  let [oldEnd, nextEnd] = [old.length, next.length];
  while (first < Math.min(oldEnd, nextEnd) && jsonEqual(old[oldEnd - 1], next[nextEnd - 1])) {
    sources[--nextEnd] = --oldEnd;
  }

  const unmatched = new Set(range(first, oldEnd));
  const matchBy = (find: (index: number) => number | undefined): void => {
    for (let index = first; index < nextEnd && unmatched.size > 0; index++) {
      const source = sources[index] === undefined ? find(index) : undefined;
      if (source !== undefined && unmatched.delete(source)) sources[index] = source;
    }
  };
  // With one item on each side, there is nothing to choose from.
  if (nextEnd > first && (unmatched.size > 1 || nextEnd > first + 1)) {
    const equals = groupIndexes([...unmatched].reverse(), (index) => [
      canonicalText(meaningAt(index)),
    ]);
    matchBy((index) => equals.get(canonicalText(next[index]!))?.pop());
    let itemsByPart: Map<string, number[]> | undefined;
    matchBy((index) => {
      itemsByPart ??= groupIndexes(old.keys(), (source) =>
        partsOf(unmatched.has(source) ? meaningAt(source) : old[source]!),
      );
      return mostAlike(next[index]!, itemsByPart, unmatched);
    });
  }
  // What is left replaces the item that stood in its place.
  matchBy((index) => (index === 0 ? 0 : (sources[index - 1] ?? -2) + 1));
  return sources;
}

/** How many items at the start of the two lists are equal. */
export function commonStart(old: readonly Json[], next: readonly Json[]): number {
  let count = 0;
  while (count < old.length && jsonEqual(old[count], next[count])) count++;
  return count;
}

/**
 * The unmatched old item that shares the most fields or items with `item`. A part that several old
 * items have does not count, since it cannot tell them apart.
 */
function mostAlike(
  item: Json,
  itemsByPart: ReadonlyMap<string, number[]>,
  unmatched: ReadonlySet<number>,
): number | undefined {
  const votes = new Map<number | undefined, number>();
  let best: number | undefined;
  for (const part of partsOf(item)) {
    const sources = itemsByPart.get(part);
    if (sources?.length !== 1 || !unmatched.has(sources[0]!)) continue;
    const count = (votes.get(sources[0]) ?? 0) + 1;
    if (count > (votes.get(best) ?? 0)) best = sources[0];
    votes.set(sources[0], count);
  }
  return best;
}

function partsOf(item: Json): string[] {
  return typeof item === 'object' ? Object.entries(item ?? {}).map(canonicalText) : [];
}

/** The same text for equal values, whatever the order of their keys. */
function canonicalText(json: Json): string {
  if (Array.isArray(json)) return `[${json.map(canonicalText).join()}]`;
  if (!isJsonObject(json)) return JSON.stringify(json);
  return `{${Object.entries(json).map(canonicalText).sort().join()}}`;
}

function groupIndexes(
  indexes: Iterable<number>,
  namesOf: (index: number) => string[],
): Map<string, number[]> {
  const groups = new Map<string, number[]>();
  for (const index of indexes) {
    for (const name of namesOf(index)) {
      if (!groups.get(name)?.push(index)) groups.set(name, [index]);
    }
  }
  return groups;
}

function range(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, index) => from + index);
}
