/** The commands that change settings. With the class, its own box validates and writes. */
import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { codeOf, SettingsError } from '../errors';
import {
  type Box,
  changesOf,
  foreignValue,
  OWN_KEY,
  type Patch,
  RESERVED_KEYS,
  runMigrations,
  SectionState,
  type SettingState,
  StoredValues,
  valueAt,
  versionOf,
  withVersion,
} from '../internal';
import { isJsonObject, type Json } from '../json';
import { isEnvelope } from '../secrets/envelope';
import { decodeText } from '../stores/file/encoding';
import { Damage } from '../stores/file/format';
import { jsonFormat } from '../stores/file/json-format';
import { applyChanges, type StoredChanges, type StoredData } from '../stores/store';
import { type Invocation, UsageError } from './arguments';
import { print } from './output';
import { CONTEXT, Place } from './place';
import { existingPaths, pathFor, readExisting } from './reading';

export async function write({ flags, operands }: Invocation): Promise<void> {
  const [domain, key, given] = operands as [string, string, string];
  const place = await Place.of(flags, domain);
  if (RESERVED_KEYS.includes(key)) {
    throw new UsageError(`"${key}" belongs to the file format, and is not a setting.`);
  }
  const text = given === '-' ? (await readText('-')).replace(/\r?\n$/, '') : given;
  if (place.outline) {
    const box = await place.open('write');
    const node = box.view.find(place.nodeFor(key)?.setting.name ?? key, 'write');
    if (node instanceof SectionState) {
      throw new UsageError(
        `${key} is a section. Write one of its fields, such as ${node.children[0]!.setting.name}.`,
      );
    }
    const isText =
      flags.string || (node.type.shape.kind === 'string' && !/^(".*"|null)$/.test(text));
    await assign(box, [[node, foreignValue(node, isText ? text : valueFrom(text))]]);
  } else {
    const json = flags.string ? text : valueFrom(text);
    await store(place, (current) => [{ path: pathFor(place, current, key), json }]);
  }
  print(flags, { written: [key] });
}

export async function remove({ flags, operands: [domain, key] }: Invocation): Promise<void> {
  const place = await Place.of(flags, domain);
  const data = await readExisting(place);
  if (key === undefined) {
    await place.store.remove(place.address);
    return print(flags, { deleted: [...data.keys()] });
  }
  // An earlier key that stayed would bring an older value back.
  const removals = existingPaths(place, data, key).map((path) => ({ path, json: undefined }));
  const change = (current: StoredData): StoredChanges => {
    const changes = changesOf(current, removals);
    return place.outline ? withVersion(changes, current, place.outline.storage) : changes;
  };
  await place.store.update(place.address, change, CONTEXT);
  print(flags, { deleted: removals.map(({ path }) => path.join('.')) });
}

export async function importDomain(invocation: Invocation): Promise<void> {
  const { flags, operands } = invocation;
  const [domain, file = '-'] = operands;
  const place = await Place.of(flags, domain);
  const source = file === '-' ? 'The input' : file;
  const given = parse(await readText(file), source);
  const box = place.outline && (await place.open('import'));
  const rest = box ? await importSettings(box, given, source) : given;
  const patches = (current: StoredData): Patch[] => {
    if (!box) checkVersion(versionOf(given, source), versionOf(current, place.location), source);
    return [...rest].flatMap(([key, json]) => patchesFor([key], json, box?.view.root));
  };
  if (rest.size > 0) await store(place, patches);
  print(flags, { written: [...given.keys()] });
}

/** Migrates the input, and assigns the class's settings. Returns the other keys, and the encrypted values. */
async function importSettings(box: Box, given: StoredData, source: string): Promise<StoredData> {
  const { storage } = box.view.connection;
  const from = versionOf(given, source) ?? storage.version;
  checkVersion(Math.max(from, storage.version), storage.version, source);
  const data =
    from < storage.version ? runMigrations(given, from, { ...storage, location: source }) : given;
  const stored = new StoredValues(data);
  const values: [SettingState, unknown][] = [];
  const taken: Patch[] = [];
  for (const state of box.view.states) {
    const [found] = stored.find(state.setting);
    if (!found || isEnvelope(found.json)) continue;
    if (found.isObstacle) {
      throw new SettingsError(
        'INVALID_VALUE',
        `${source}: "${found.path.join('.')}" is a section, so an object is expected. Nothing was written.`,
      );
    }
    values.push([state, importedValue(state, found.json)]);
    taken.push(...stored.findAll(state.setting).map(({ path }) => ({ path, json: undefined })));
  }
  await assign(box, values);
  const isStamped = data.has(OWN_KEY) && storage.version > 1;
  return applyChanges(
    data,
    changesOf(data, isStamped ? taken : [...taken, { path: [OWN_KEY], json: undefined }]),
  );
}

/** An export holds what the program assigned, which may be of another kind than the default. */
function importedValue(state: SettingState, json: Json): unknown {
  try {
    return state.type.decode(json).value;
  } catch {
    return foreignValue(state, json);
  }
}

/** A section's fields go in one by one, so that its others stay. */
function patchesFor(path: string[], json: Json, owner: SectionState | undefined): Patch[] {
  const section = owner?.children.find(({ setting }) => setting.keys.includes(path.at(-1)!));
  if (!(section instanceof SectionState) || !isJsonObject(json)) return [{ path, json }];
  return Object.entries(json).flatMap(([key, field]) => patchesFor([...path, key], field, section));
}

async function assign(box: Box, values: readonly [SettingState, unknown][]): Promise<void> {
  for (const [{ setting }] of values) {
    if (box.controls.maySave(setting)) continue;
    throw new SettingsError(
      'INVALID_CALL',
      `${setting.label} is in excludedProperties: nothing saves it.`,
    );
  }
  box.actions.assign(values, true);
  await box.actions.flush();
}

/** Writes without the class. */
async function store(place: Place, patchesOn: (current: StoredData) => Patch[]): Promise<void> {
  const change = (current: StoredData): StoredChanges => {
    const patches = patchesOn(current);
    for (const { path, json } of patches) checkStaysSealed(path, valueAt(current, path), json);
    return changesOf(current, patches);
  };
  await place.store.update(place.address, change, CONTEXT);
}

function checkStaysSealed(
  path: readonly string[],
  old: Json | undefined,
  next: Json | undefined,
): void {
  if (isEnvelope(old) && !isEnvelope(next)) {
    const what = next === undefined ? 'be lost' : 'be stored as plain text';
    throw new SettingsError(
      'NO_SECRET_KEY',
      `"${path.join('.')}" is a secret, and would ${what}. Nothing was written; pass --module, so that the class encrypts it.`,
    );
  }
  for (const [key, field] of isJsonObject(old) && !isEnvelope(old) ? Object.entries(old) : []) {
    checkStaysSealed([...path, key], field, isJsonObject(next) ? next[key] : undefined);
  }
}

/** Data that states no version is of version 1, as in a store. Without data there is no version. */
function checkVersion(
  stated: number | undefined,
  present: number | undefined,
  source: string,
): void {
  if (stated === undefined || stated === (present ?? stated)) return;
  const advice =
    stated < present! ? 'Pass --module, so that the class migrates it.' : 'Update the app first.';
  throw new SettingsError(
    'INVALID_CALL',
    `${source} is of version ${stated}, and the settings are of version ${present}. Nothing was written. ${advice}`,
  );
}

function valueFrom(text: string): Json {
  let value: Json;
  try {
    value = JSON.parse(text) as Json;
  } catch {
    return text;
  }
  // As a number, a long id would lose its last digits.
  const isAltered = /^\s*-?\d+\s*$/.test(text) ? !Number.isSafeInteger(value) : overflows(value);
  return isAltered ? text : value;
}

function overflows(value: Json): boolean {
  if (typeof value === 'number') return !Number.isFinite(value);
  return typeof value === 'object' && value !== null && Object.values(value).some(overflows);
}

async function readText(file: string): Promise<string> {
  try {
    return decodeText(file === '-' ? await buffer(process.stdin) : fs.readFileSync(file));
  } catch (cause) {
    const reason = cause instanceof Damage ? cause.message : codeOf(cause);
    const source = file === '-' ? 'The input' : file;
    throw new SettingsError('READ_FAILED', `${source} could not be read (${reason}).`, { cause });
  }
}

function parse(text: string, source: string): StoredData {
  let problem: string | undefined;
  try {
    const { data, doubts } = jsonFormat.parse(text, source);
    if (!doubts?.length) return data;
    problem = `, line ${doubts[0]!.line}: ${doubts[0]!.reason}`;
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    problem = `${error.line === undefined ? '' : `, line ${error.line}`}: ${error.message}`;
  }
  throw new SettingsError('DAMAGED_DATA', `${source}${problem}. Nothing was written.`);
}
