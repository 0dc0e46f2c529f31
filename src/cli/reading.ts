/** The commands that change nothing. */
import path from 'node:path';
import { SettingsError } from '../base/errors';
import { applyPatches, RESERVED_KEYS } from '../internal';
import { type Json, jsonEqual } from '../base/json';
import { changesBetween, type StoredData } from '../stores/store';
import type { Invocation } from './arguments';
import { existingPlaces, placeFor } from './keys';
import { complain, print, untilInterrupted } from './output';
import { masked, plainSecretsIn } from './secrets';
import { SelectedDomain } from './selected-domain';
import { jsonAt, nameOf, type StoredPlace } from './stored-parts';

export async function domains({ flags }: Invocation): Promise<void> {
  const selected = await SelectedDomain.of(flags, undefined);
  const names = await selected.listDomains();
  print(flags, names, ...names);
}

export async function locate({ flags, operands: [domain] }: Invocation): Promise<void> {
  const { store, address } = await SelectedDomain.of(flags, domain);
  const location = address.domain
    ? store.locate(address)
    : path.dirname(store.locate({ ...address, domain: 'any' }));
  print(flags, location, location);
}

export async function read({ flags, operands: [domain, key] }: Invocation): Promise<void> {
  const selected = await SelectedDomain.of(flags, domain);
  const stored = await selected.readExisting();
  const data = masked(selected, stored);
  if (key !== undefined) {
    const value = jsonAt(data, existingPlaces(selected, stored, key)[0]!);
    return print(flags, value, typeof value === 'string' ? value : JSON.stringify(value, null, 2));
  }
  const entries = [...data].filter(([one]) => !RESERVED_KEYS.includes(one));
  print(flags, Object.fromEntries(entries), ...entries.map((entry) => lineFor(...entry)));
}

export async function exportDomain({ flags, operands: [domain] }: Invocation): Promise<void> {
  const selected = await SelectedDomain.of(flags, domain);
  const data = await selected.readExisting();
  const removals = plainSecretsIn(selected, data).map((path) => {
    complain({ message: `"${path.join('.')}" is left out: it is secret, and not encrypted yet.` });
    return { path, json: undefined };
  });
  const entries = applyPatches(data, removals);
  console.log(JSON.stringify(Object.fromEntries(entries), undefined, '\t'));
}

export async function watch({ flags, operands: [domain, key] }: Invocation): Promise<void> {
  const selected = await SelectedDomain.of(flags, domain);
  const { store, address, location } = selected;
  if (!store.watch) {
    throw new SettingsError('INVALID_CALL', `${location} does not tell of changes. Use read.`);
  }
  let known: StoredData | undefined;
  const printChanges = async (): Promise<void> => {
    const data = await store.read(address, { previous: known, report: complain });
    const before = known ?? data;
    // A deleted field may have taken its object with it, and then only the earlier data shows its path.
    const watched = (key: string): StoredPlace => {
      const place = placeFor(selected, data, key);
      return jsonAt(data, place) === undefined ? placeFor(selected, before, key) : place;
    };
    const places =
      key === undefined
        ? [...changesBetween(before, data).keys()].map((one) => ({ path: [one], steps: [] }))
        : [watched(key)];
    for (const place of places) {
      if (RESERVED_KEYS.includes(place.path[0]!)) continue;
      if (jsonEqual(jsonAt(before, place), jsonAt(data, place))) continue;
      const [name, value] = [nameOf(place), jsonAt(masked(selected, data), place)];
      print(flags, { key: name, value, deleted: value === undefined }, lineFor(name, value));
    }
    known = data;
  };
  // Each read waits for the one before it, so that changes are printed in order.
  let lastRead = Promise.resolve();
  const stop = store.watch(address, () => (lastRead = lastRead.then(printChanges).catch(complain)));
  const interrupted = untilInterrupted();
  await (lastRead = printChanges());
  if (!flags.json) console.error(`Watching ${location}. Press Ctrl+C to stop.`);
  await interrupted;
  stop();
}

/** Quotes a key that could break the line or steer the terminal. */
function lineFor(key: string, value: Json | undefined): string {
  const name = /^[^\p{C}\s"]+$/u.test(key) ? key : JSON.stringify(key);
  return value === undefined ? `${name} deleted` : `${name} = ${JSON.stringify(value)}`;
}
