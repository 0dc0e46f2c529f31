/** Finds what a key on the command line stands for: a setting of the class, or a path in the data. */
import { SettingsError, suggest } from '../base/errors';
import { SectionState, StoredValues, type TreeNode, valueAt } from '../internal';
import { isJsonObject } from '../base/json';
import type { StoredData } from '../stores/store';
import type { SelectedDomain } from './selected-domain';

/**
 * The setting or section that `key` names. It is tried as a stored path, then as a property's name,
 * and last as a stored path in another letter case, which the box would read too.
 */
export function nodeFor({ layout }: SelectedDomain, key: string): TreeNode | undefined {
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

/**
 * Where `key` is stored, or would be. Without the class, dots are ordinary characters, unless the data
 * has no such key and has an object under the part before the first dot.
 */
export function pathFor(
  selected: SelectedDomain,
  data: StoredData,
  key: string,
): readonly string[] {
  const steps = key.split('.');
  const isNested = !data.has(key) && isJsonObject(data.get(steps[0]!));
  return nodeFor(selected, key)?.setting.storedPaths[0] ?? (isNested ? steps : [key]);
}

/** The stored values that `key` stands for, under earlier keys too. Throws if there is none. */
export function existingPaths(
  selected: SelectedDomain,
  data: StoredData,
  key: string,
): (readonly string[])[] {
  const node = nodeFor(selected, key);
  const found = node
    ? new StoredValues(data).findAll(node.setting).filter((one) => !one.isObstacle)
    : [];
  const paths = [[key], pathFor(selected, data, key), ...found.map(({ path }) => path)];
  const existing = new Map(
    paths
      .filter((one) => valueAt(data, one) !== undefined)
      .map((one) => [JSON.stringify(one), one]),
  );
  if (existing.size > 0) return [...existing.values()];
  const advice =
    node || data.size === 0 ? 'The app uses its default.' : suggest(key, [...data.keys()]);
  throw new SettingsError('UNKNOWN_SETTING', `${selected.location} holds no "${key}". ${advice}`);
}

function nodesBelow({ children }: SectionState): TreeNode[] {
  return children.flatMap((child) =>
    child instanceof SectionState ? [child, ...nodesBelow(child)] : [child],
  );
}
