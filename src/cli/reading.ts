/** The commands that change nothing. */
import path from 'node:path';
import { SettingsError, suggest } from '../errors';
import { changesOf, RESERVED_KEYS, StoredValues, valueAt } from '../internal';
import { isJsonObject, type Json, jsonEqual } from '../json';
import { isEnvelope, MASK } from '../secrets/envelope';
import { applyChanges, changesBetween, type StoredData } from '../stores/store';
import type { Invocation } from './arguments';
import { complain, print, untilInterrupted } from './output';
import { Place } from './place';

export async function domains({ flags }: Invocation): Promise<void> {
  const names = await domainsAt(await Place.of(flags, undefined));
  print(flags, names, ...names);
}

export async function locate({ flags, operands: [domain] }: Invocation): Promise<void> {
  const { store, address } = await Place.of(flags, domain);
  const location = address.domain
    ? store.locate(address)
    : path.dirname(store.locate({ ...address, domain: 'any' }));
  print(flags, location, location);
}

export async function read({ flags, operands: [domain, key] }: Invocation): Promise<void> {
  const place = await Place.of(flags, domain);
  const data = masked(place, await readExisting(place));
  if (key !== undefined) {
    const value = valueAt(data, existingPaths(place, data, key)[0]!);
    return print(flags, value, typeof value === 'string' ? value : JSON.stringify(value, null, 2));
  }
  const entries = [...data].filter(([one]) => !RESERVED_KEYS.includes(one));
  print(flags, Object.fromEntries(entries), ...entries.map((entry) => lineFor(...entry)));
}

export async function exportDomain({ flags, operands: [domain] }: Invocation): Promise<void> {
  const place = await Place.of(flags, domain);
  const data = await readExisting(place);
  const removals = place.plainSecretsIn(data).map((path) => {
    complain({ message: `"${path.join('.')}" is left out: it is secret, and not encrypted yet.` });
    return { path, json: undefined };
  });
  const entries = applyChanges(data, changesOf(data, removals));
  console.log(JSON.stringify(Object.fromEntries(entries), undefined, '\t'));
}

export async function watch({ flags, operands: [domain, key] }: Invocation): Promise<void> {
  const place = await Place.of(flags, domain);
  const { store, address, location } = place;
  if (!store.watch) {
    throw new SettingsError('INVALID_CALL', `${location} does not tell of changes. Use read.`);
  }
  let known: StoredData | undefined;
  const look = async (): Promise<void> => {
    const data = await store.read(address, { previous: known, report: complain });
    const before = known ?? data;
    const paths =
      key === undefined
        ? [...changesBetween(before, data).keys()].map((one) => [one])
        : [pathFor(place, data.size > 0 ? data : before, key)];
    for (const path of paths) {
      if (RESERVED_KEYS.includes(path[0]!) || jsonEqual(valueAt(before, path), valueAt(data, path)))
        continue;
      const [name, value] = [path.join('.'), valueAt(masked(place, data), path)];
      print(flags, { key: name, value, deleted: value === undefined }, lineFor(name, value));
    }
    known = data;
  };
  let turn = Promise.resolve();
  const stop = store.watch(address, () => (turn = turn.then(look).catch(complain)));
  const interrupted = untilInterrupted();
  await (turn = look());
  if (!flags.json) console.error(`Watching ${location}. Press Ctrl+C to stop.`);
  await interrupted;
  stop();
}

/** Throws if the domain holds nothing, since a misspelt name is the likeliest cause. */
export async function readExisting(place: Place): Promise<StoredData> {
  const data = await place.read();
  const others = data.size > 0 ? undefined : await domainsAt(place);
  if (!others || others.includes(place.address.domain)) return data;
  const advice =
    others.length > 0 ? suggest(place.address.domain, others) : 'Check --app, --dir and --suite.';
  throw new SettingsError('UNKNOWN_SETTING', `Nothing is stored at ${place.location}. ${advice}`);
}

/**
 * Where `key` is stored, or would be. Without the class, dots are ordinary characters, unless the data
 * has no such key and has an object under the part before the first dot.
 */
export function pathFor(place: Place, data: StoredData, key: string): readonly string[] {
  const steps = key.split('.');
  const isNested = !data.has(key) && isJsonObject(data.get(steps[0]!));
  return place.nodeFor(key)?.setting.storedPaths[0] ?? (isNested ? steps : [key]);
}

/** The stored values that `key` stands for, under earlier keys too. Throws if there is none. */
export function existingPaths(place: Place, data: StoredData, key: string): (readonly string[])[] {
  const node = place.nodeFor(key);
  const found = node
    ? new StoredValues(data).findAll(node.setting).filter((one) => !one.isObstacle)
    : [];
  const paths = [[key], pathFor(place, data, key), ...found.map(({ path }) => path)];
  const existing = new Map(
    paths
      .filter((one) => valueAt(data, one) !== undefined)
      .map((one) => [JSON.stringify(one), one]),
  );
  if (existing.size > 0) return [...existing.values()];
  const advice =
    node || data.size === 0 ? 'The app uses its default.' : suggest(key, [...data.keys()]);
  throw new SettingsError('UNKNOWN_SETTING', `${place.location} holds no "${key}". ${advice}`);
}

async function domainsAt({ store, address }: Place): Promise<string[]> {
  return (await store.list?.(address)) ?? [];
}

function masked(place: Place, data: StoredData): StoredData {
  const mask = (json: Json): Json => {
    if (isEnvelope(json)) return MASK;
    if (!isJsonObject(json)) return json;
    return Object.fromEntries(Object.entries(json).map(([key, field]) => [key, mask(field)]));
  };
  const patches = place.plainSecretsIn(data).map((path) => ({ path, json: MASK }));
  return new Map(
    [...applyChanges(data, changesOf(data, patches))].map(([key, json]) => [key, mask(json)]),
  );
}

/** Quotes a key that could break the line or steer the terminal. */
function lineFor(key: string, value: Json | undefined): string {
  const name = /^[^\p{C}\s"]+$/u.test(key) ? key : JSON.stringify(key);
  return value === undefined ? `${name} deleted` : `${name} = ${JSON.stringify(value)}`;
}
