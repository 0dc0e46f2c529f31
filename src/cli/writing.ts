/** The commands that change settings. With the class, its own box validates and writes. */
import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { propertyNamed } from '../box/controls';
import { foreignValue } from '../box/foreign';
import type { Slot } from '../box/slot';
import type { BoxState } from '../box/state';
import { OWN_KEY, RESERVED_KEYS, versionOf } from '../box/storage/version';
import { codeOf, SettingsError } from '../errors';
import type { Json } from '../json';
import { isEnvelope } from '../secrets/envelope';
import { decodeText } from '../stores/file/encoding';
import { Damage } from '../stores/file/format';
import { jsonFormat } from '../stores/file/json-format';
import type { StoredData } from '../stores/store';
import { type Invocation, UsageError } from './arguments';
import { print } from './output';
import { CONTEXT, Place } from './place';
import { existingKey, readExisting } from './reading';

export async function write({ flags, operands }: Invocation): Promise<void> {
  const [domain, key, given] = operands as [string, string, string];
  const place = await Place.of(flags, domain);
  if (RESERVED_KEYS.includes(key)) {
    throw new UsageError(`"${key}" belongs to the file format, and is not a setting.`);
  }
  const text = given === '-' ? (await readText('-')).replace(/\r?\n$/, '') : given;
  const { definition } = place;
  if (definition) {
    const property = place.propertyFor(key) ?? propertyNamed(definition, key, 'write');
    const [, state] = await place.open('write');
    const slot = state.slots.of(property);
    const isText = flags.string || (slot.shape.kind === 'string' && !/^(".*"|null)$/.test(text));
    await assign(state, [[slot, isText ? text : valueFrom(text)]]);
  } else {
    await store(place, new Map([[key, flags.string ? text : valueFrom(text)]]));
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
  const keys = new Set([existingKey(place, data, key), ...(place.propertyFor(key)?.keys ?? [])]);
  const changes = new Map([...keys].map((one) => [one, undefined]));
  await place.store.update(place.address, () => changes, CONTEXT);
  print(flags, { deleted: [...keys].filter((one) => data.has(one)) });
}

export async function importDomain(invocation: Invocation): Promise<void> {
  const { flags, operands } = invocation;
  const [domain, file = '-'] = operands;
  const place = await Place.of(flags, domain);
  const source = file === '-' ? 'The input' : file;
  const data = parse(await readText(file), source);
  const rest = new Map(data);
  if (place.definition) {
    const [, state] = await place.open('import');
    checkVersion(data, state.setup.target.version, source);
    const settings: [Slot, Json][] = [];
    for (const [key, json] of data) {
      const property = place.propertyFor(key);
      const isSuperseded = property && key !== property.key && data.has(property.key);
      if (!property || isEnvelope(json)) continue;
      rest.delete(key);
      if (!isSuperseded) settings.push([state.slots.of(property), json]);
    }
    await assign(state, settings);
  }
  if (rest.size > 0) await store(place, rest, source);
  print(flags, { written: [...data.keys()] });
}

async function assign(state: BoxState, values: readonly [Slot, Json][]): Promise<void> {
  const patch = values.map(([slot, json]) => {
    const { name, label } = slot.property;
    if (state.controls.maySave(slot.property)) return [name, foreignValue(slot, json)];
    throw new SettingsError('INVALID_CALL', `${label} is in excludedProperties: nothing saves it.`);
  });
  state.update(Object.fromEntries(patch));
  await state.flush();
}

/** Writes without the class. */
async function store(place: Place, values: StoredData, source = 'The input'): Promise<void> {
  const change = (current: StoredData): StoredData => {
    checkVersion(values, versionOf(current, place.location), source);
    for (const [key, json] of values) {
      if (!isEnvelope(current.get(key)) || isEnvelope(json)) continue;
      throw new SettingsError(
        'NO_SECRET_KEY',
        `"${key}" is a secret, and would be stored as plain text. Nothing was written; pass --module, so that the class encrypts it.`,
      );
    }
    return values;
  };
  await place.store.update(place.address, change, CONTEXT);
}

/** Input that does not state a version is taken to be of the present one. */
function checkVersion(input: StoredData, present: number | undefined, source: string): void {
  const stated = input.has(OWN_KEY) ? versionOf(input, source) : undefined;
  if (stated === undefined || stated === (present ?? stated)) return;
  throw new SettingsError(
    'INVALID_CALL',
    `${source} is of version ${stated}, and the settings are of version ${present}. Nothing was written. ` +
      'Delete the domain and import without --module: the app migrates older data when it starts.',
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
    problem = `, ${doubts[0]!.replace(/Using the last one.*/, 'Keep only one')}`;
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    problem = `${error.line === undefined ? '' : `, line ${error.line}`}: ${error.message}`;
  }
  throw new SettingsError('DAMAGED_DATA', `${source}${problem}. Nothing was written.`);
}
