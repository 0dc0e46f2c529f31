/** The commands that change nothing. They never construct the class. */
import path from 'node:path';
import { RESERVED_KEYS } from '../box/storage/version';
import { SettingsError, suggest } from '../errors';
import type { Json } from '../json';
import { isEnvelope, MASK } from '../secrets/envelope';
import { changesBetween, type StoredData } from '../stores/store';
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
  const data = await readExisting(place);
  if (key !== undefined) {
    const stored = existingKey(place, data, key);
    const value = shown(place, stored, data.get(stored));
    return print(flags, value, typeof value === 'string' ? value : JSON.stringify(value, null, 2));
  }
  const entries = [...data]
    .filter(([one]) => !RESERVED_KEYS.includes(one))
    .map(([one, value]) => [one, shown(place, one, value)] as const);
  print(flags, Object.fromEntries(entries), ...entries.map((entry) => lineFor(...entry)));
}

export async function exportDomain({ flags, operands: [domain] }: Invocation): Promise<void> {
  const place = await Place.of(flags, domain);
  const entries = [...(await readExisting(place))].filter(([key, value]) => {
    if (isEnvelope(value) || !place.propertyFor(key)?.options.secret) return true;
    complain({ message: `"${key}" is left out: it is secret, and not encrypted yet.` });
    return false;
  });
  console.log(JSON.stringify(Object.fromEntries(entries), undefined, '\t'));
}

export async function watch({ flags, operands: [domain, key] }: Invocation): Promise<void> {
  const place = await Place.of(flags, domain);
  const { store, address, location } = place;
  if (!store.watch) {
    throw new SettingsError('INVALID_CALL', `${location} does not tell of changes. Use read.`);
  }
  const wanted = key === undefined ? undefined : (place.propertyFor(key)?.key ?? key);
  let known: StoredData | undefined;
  const look = async (): Promise<void> => {
    const data = await store.read(address, { previous: known, report: complain });
    for (const [one, json] of changesBetween(known ?? data, data)) {
      if (RESERVED_KEYS.includes(one) || one !== (wanted ?? one)) continue;
      const value = shown(place, one, json);
      print(flags, { key: one, value, deleted: json === undefined }, lineFor(one, value));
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

/** The stored key that `key` stands for. */
export function existingKey(place: Place, data: StoredData, key: string): string {
  const property = place.propertyFor(key);
  const found = [key, ...(property?.keys ?? [])].find((one) => data.has(one));
  if (found !== undefined) return found;
  const advice =
    property || data.size === 0 ? 'The app uses its default.' : suggest(key, [...data.keys()]);
  throw new SettingsError('UNKNOWN_SETTING', `${place.location} holds no "${key}". ${advice}`);
}

async function domainsAt({ store, address }: Place): Promise<string[]> {
  return (await store.list?.(address)) ?? [];
}

function shown(place: Place, key: string, json: Json | undefined): Json | undefined {
  const isSecret = isEnvelope(json) || place.propertyFor(key)?.options.secret;
  return isSecret && json !== undefined ? MASK : json;
}

/** Quotes a key that could break the line or steer the terminal. */
function lineFor(key: string, value: Json | undefined): string {
  const name = /^[^\p{C}\s"]+$/u.test(key) ? key : JSON.stringify(key);
  return value === undefined ? `${name} deleted` : `${name} = ${JSON.stringify(value)}`;
}
