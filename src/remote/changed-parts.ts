/** A page edits a whole value. This finds the paths that it has changed, so that only they are saved. */
import { type Json, jsonEqual } from '../base/json';
import type { SettingState } from '../internal';
import { type Entries, partsOf } from '../values/merge/parts';
import { isPath, type Path } from '../values/merge/path';
import { overwrite } from '../values/merge/stored-form';
import { partAt, REMOVED } from '../values/merge/value-parts';
import type { Shape } from '../values/shape';
import { attempt } from '../values/value-error';

/** @param base The stored form of what the page showed before the edit. The setting may have changed since. */
export function changedParts(
  state: SettingState,
  edited: unknown,
  base: Json,
): { steps: Path; value: unknown }[] {
  const { type } = state;
  const seen = attempt(() => type.decode(base).json);
  const now = state.copy().json;
  const merged =
    seen === undefined
      ? undefined
      : attempt(() => type.decode(overwrite(state.encode(edited).json, now, type.shape, seen)));
  if (!merged) return [{ steps: [], value: edited }];
  return [...differences(merged.json, now, type.shape, [])].map(({ steps, isRemoved }) => ({
    steps,
    value: isRemoved ? REMOVED : partAt(merged.value, type.shape, steps)?.value,
  }));
}

function* differences(
  next: Json | undefined,
  now: Json | undefined,
  shape: Shape,
  steps: Path,
): Iterable<{ steps: Path; isRemoved: boolean }> {
  if (jsonEqual(next, now)) return;
  const [ours, theirs] = [partsOf(next, shape), partsOf(now, shape)];
  if (
    !ours ||
    !theirs ||
    !('entries' in ours && 'entries' in theirs) ||
    !goesByPaths(ours, theirs)
  ) {
    return yield { steps, isRemoved: next === undefined };
  }
  for (const key of new Set([...theirs.entries.keys(), ...ours.entries.keys()])) {
    const [mine, other] = [ours.entries.get(key), theirs.entries.get(key)];
    yield* differences(mine, other, ours.shapeAt(key), [...steps, stepFor(ours, key) as string]);
  }
}

/** A path adds an entry at the end, and so cannot keep a renamed one in its place. */
function goesByPaths(ours: Entries, theirs: Entries): boolean {
  if (ours.kind !== theirs.kind || ours.model !== theirs.model || ours.isExact || theirs.isExact)
    return false;
  const keys = [...ours.entries.keys()];
  const all = [...theirs.entries.keys(), ...keys];
  const kept = [...theirs.entries.keys()].filter((key) => ours.entries.has(key));
  const isInOrder = ours.model !== undefined || kept.every((key, index) => key === keys[index]);
  return isInOrder && isPath(all.map((key) => stepFor(ours, key)));
}

function stepFor({ kind, model }: Entries, key: string): unknown {
  return kind === 'Map' ? JSON.parse(key) : (model?.nameOf(key) ?? key);
}
