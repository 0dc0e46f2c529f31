/** Finds what a key on the command line stands for: a setting of the class, or a path in the data. */
import { SettingsError, suggest } from '../base/errors';
import { SectionState, StoredValues, type TreeNode, valueAt } from '../internal';
import type { Json } from '../base/json';
import type { StoredData } from '../stores/store';
import { isObject } from '../values/kinds';
import { isTable } from '../values/merge/patches';
import { parsePath } from '../values/merge/path';
import type { SelectedDomain } from './selected-domain';
import { jsonAt, type StoredPlace } from './stored-parts';

/**
 * The setting or section that `key` names. It is tried as a stored path, then as a property's name,
 * and last as a stored path in another letter case, which the box would read too.
 */
function nodeFor({ layout }: SelectedDomain, key: string): TreeNode | undefined {
  if (!layout) return undefined;
  const nodes = nodesBelow(layout.root);
  const spellings = ({ setting }: TreeNode): string[] =>
    setting.storedPaths.map((path) => path.join('.'));
  return (
    nodes.find((node) => spellings(node).includes(key)) ??
    layout.root.find(key) ??
    nodes.find((node) => spellings(node)[0]!.toLowerCase() === key.toLowerCase())
  );
}

/** The setting or section that `key` starts with, and the steps that lead on into a setting's value. */
export function placeInClass(
  selected: SelectedDomain,
  key: string,
): { node: TreeNode; steps: string[] } | undefined {
  const steps = parsePath(key);
  for (let count = steps.length; count > 0; count--) {
    const node = nodeFor(selected, steps.slice(0, count).join('.'));
    if (node instanceof SectionState && count < steps.length) break;
    if (node) return { node, steps: steps.slice(count) };
  }
  return undefined;
}

/**
 * Where `key` is stored, or would be. Without the class, dots are ordinary characters, unless the data
 * has no such key and has an object or a list under the part before the first dot.
 */
export function placeFor(selected: SelectedDomain, data: StoredData, key: string): StoredPlace {
  const known = placeInClass(selected, key);
  if (known) return placesOf(known, data)[0]!;
  if (data.has(key)) return { path: [key], steps: [] };
  const steps = parsePath(key);
  if (!isObject(data.get(steps[0]!))) return { path: [steps.join('.')], steps: [] };
  const isEnd = (json: Json | undefined): boolean => json !== undefined && !isTable(json);
  const end =
    steps.findIndex((_, i) => isEnd(valueAt(data, steps.slice(0, i + 1)))) + 1 || steps.length;
  return { path: steps.slice(0, end), steps: steps.slice(end) };
}

/** A whole setting is under its present key and all earlier ones. A part is in the value that the box reads. */
function placesOf(
  { node, steps }: { node: TreeNode; steps: string[] },
  data: StoredData,
): StoredPlace[] {
  const found = new StoredValues(data).findAll(node.setting).filter((one) => !one.isObstacle);
  const paths = [node.setting.storedPaths[0]!, ...found.map(({ path }) => path)];
  if (node instanceof SectionState || steps.length === 0)
    return paths.map((path) => ({ path, steps }));
  return [{ path: paths[1] ?? paths[0]!, steps, shape: node.type.shape }];
}

/** The stored values that `key` stands for, under earlier keys too. Throws if there is none. */
export function existingPlaces(
  selected: SelectedDomain,
  data: StoredData,
  key: string,
): StoredPlace[] {
  const known = placeInClass(selected, key);
  const places = known ? placesOf(known, data) : [placeFor(selected, data, key)];
  const existing = new Map(
    [{ path: [key], steps: [] }, ...places]
      .filter((one) => jsonAt(data, one) !== undefined)
      .map((one) => [JSON.stringify(one.path), one]),
  );
  if (existing.size > 0) return [...existing.values()];
  const advice =
    known || data.size === 0 ? 'The app uses its default.' : suggest(key, [...data.keys()]);
  throw new SettingsError('UNKNOWN_SETTING', `${selected.location} holds no "${key}". ${advice}`);
}

function nodesBelow({ children }: SectionState): TreeNode[] {
  return children.flatMap((child) =>
    child instanceof SectionState ? [child, ...nodesBelow(child)] : [child],
  );
}
