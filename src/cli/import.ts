/** The `import` command. */
import { SettingsError } from '../base/errors';
import {
  applyPatches,
  type BoxCore,
  foreignValue,
  OWN_KEY,
  type Patch,
  runMigrations,
  SectionState,
  type SettingState,
  StoredValues,
  versionOf,
} from '../internal';
import { isJsonObject, type Json } from '../base/json';
import { isEnvelope } from '../secrets/envelope';
import type { StoredData } from '../stores/store';
import type { Invocation } from './arguments';
import { nameOfInput, readData } from './input';
import { print } from './output';
import { SelectedDomain } from './selected-domain';
import { assign, writePatches } from './writing';

export async function importDomain({ flags, operands }: Invocation): Promise<void> {
  const [domain, file = '-'] = operands;
  const selected = await SelectedDomain.of(flags, domain);
  const source = nameOfInput(file);
  const given = await readData(file);
  const box = selected.layout && (await selected.open('import'));
  const rest = box ? await importSettings(box, given, source) : given;
  const patches = (current: StoredData): Patch[] => {
    if (!box) checkVersion(versionOf(given, source), versionOf(current, selected.location), source);
    return [...rest].flatMap(([key, json]) => patchesFor([key], json, box?.reader.root));
  };
  if (rest.size > 0) await writePatches(selected, patches);
  print(flags, { written: [...given.keys()] });
}

/** Migrates the input, and assigns the class's settings. Returns the other keys, and the encrypted values. */
async function importSettings(
  box: BoxCore,
  given: StoredData,
  source: string,
): Promise<StoredData> {
  const { spec } = box.reader.connection;
  const from = versionOf(given, source) ?? spec.version;
  if (from > spec.version) checkVersion(from, spec.version, source);
  const data =
    from < spec.version ? runMigrations(given, from, { ...spec, location: source }) : given;
  const stored = new StoredValues(data);
  const values: [SettingState, unknown][] = [];
  const taken: Patch[] = [];
  for (const state of box.reader.states) {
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
  const isStamped = data.has(OWN_KEY) && spec.version > 1;
  return applyPatches(data, isStamped ? taken : [...taken, { path: [OWN_KEY], json: undefined }]);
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

/**
 * Refuses input of another version than the stored data. Data that states no version is of version 1;
 * a version is undefined only where there is no data.
 */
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
