/**
 * Changes a property list's tree, and keeps the nodes of whatever stays: their comments, their
 * digits, and their types, so that another tool's `<real>1.0</real>` is still a real.
 */
import { isJsonObject, type Json, jsonEqual, type JsonObject } from '../../../base/json';
import { matchItems } from '../../../values/merge/match-items';
import { isReordered, matchFields } from '../fields';
import { toNode } from './values';
import { isValue, type XmlNode } from './xml';

export function editDict(dict: XmlNode, old: JsonObject, next: JsonObject): XmlNode {
  const { groups, rest } = groupsOf(dict, 2);
  const keys = groups.map((group) => group.find(isValue)!.text!);
  const lastOf = new Map(keys.map((key, index) => [key, index]));
  // The comments of a removed field stay, since a setting that is reset still exists.
  const comments = groups
    .filter((_, index) => !Object.hasOwn(next, keys[index]!))
    .flatMap((group) => group.flatMap(notesIn));
  const children = matchFields(keys, next).flatMap((source) => {
    if (typeof source === 'string') return [{ name: 'key', text: source }, toNode(next[source]!)];
    const key = keys[source]!;
    // Of a repeated key only the last is read, but the earlier ones must not keep a replaced value.
    const isShadowed = lastOf.get(key) !== source && !jsonEqual(old[key], next[key]);
    return editGroup(groups[source]!, isShadowed ? undefined : old[key], next[key]!);
  });
  return { name: 'dict', children: [...children, ...comments, ...rest] };
}

/** The value's new node. If that replaces it whole, the comments inside the old one come first. */
function editNode(node: XmlNode, old: Json | undefined, next: Json): XmlNode[] {
  if (jsonEqual(old, next)) return [node];
  if (node.name === 'array' && Array.isArray(old) && Array.isArray(next)) {
    const { groups, rest } = groupsOf(node, 1);
    const children = matchItems(old, next).flatMap((source, index) =>
      source === undefined
        ? [toNode(next[index])]
        : editGroup(groups[source]!, old[source], next[index]),
    );
    return [{ name: 'array', children: [...children, ...rest] }];
  }
  const fresh = toNode(next);
  if (node.name === 'real' && fresh.name === 'integer' && typeof next === 'number') {
    return [{ ...fresh, name: 'real' }];
  }
  const notes = notesIn(node);
  if (!isJsonObject(old) || !isJsonObject(next) || ![node, fresh].every(holdsFields)) {
    return [...notes, fresh];
  }
  // Where nobody has written comments, the order of the fields is the program's.
  return [isReordered(old, next) && notes.length === 0 ? fresh : editDict(node, old, next)];
}

function editGroup(group: readonly XmlNode[], old: Json | undefined, next: Json): XmlNode[] {
  const value = group.findLast(isValue);
  return group.flatMap((node) => (node === value ? editNode(node, old, next) : node));
}

/** Splits the children into entries of `size` elements, each with the notes that are about it. */
function groupsOf(parent: XmlNode, size: number): { groups: XmlNode[][]; rest: XmlNode[] } {
  const groups: XmlNode[][] = [];
  const pending: XmlNode[] = [];
  let count = 0;
  for (const node of parent.children!) {
    const isAboutPrevious = node.isTrailing && pending.length === 0 && groups.length > 0;
    (isAboutPrevious ? groups.at(-1)! : pending).push(node);
    if (isValue(node) && ++count % size === 0) groups.push(pending.splice(0));
  }
  return { groups, rest: pending };
}

/** False for anything but a `dict`, and for one that wraps the JSON text of some other value. */
function holdsFields({ name, children = [] }: XmlNode): boolean {
  const texts = children.filter(isValue).map(({ text }) => text);
  return name === 'dict' && !texts.some((text, i) => text === '$type' && texts[i + 1] === 'JSON');
}

/** The notes at any depth, each for a line of its own. */
function notesIn(node: XmlNode): XmlNode[] {
  return isValue(node) ? (node.children?.flatMap(notesIn) ?? []) : [{ ...node, isTrailing: false }];
}
