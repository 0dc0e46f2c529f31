/** The `import` command. */
import { SettingsError } from '../base/errors';
import { runResumable } from '../base/resumable';
import {
  applyPatches,
  type BoxCore,
  foreignValue,
  guardedUpdate,
  OWN_KEY,
  type Patch,
  type Plan,
  runMigrations,
  type SettingState,
  StoredValues,
  versionOf,
} from '../internal';
import { type Json, jsonEqual } from '../base/json';
import { isEnvelope, openEnvelope } from '../secrets/envelope';
import { sealingKeysOf } from '../sources/offers';
import { rejectedAddress } from '../stores/reserved';
import type { StoredData } from '../stores/store';
import type { Invocation } from './arguments';
import { ImportPlan, merged, type Skipped } from './import-plan';
import { nameOfInput, readData } from './input';
import { complain, print } from './output';
import { SelectedDomain } from './selected-domain';
import { assign } from './writing';

const MAX_NAMED = 5;

export async function importDomain({ flags, operands }: Invocation): Promise<void> {
  const [domain, file = '-'] = operands;
  const selected = await SelectedDomain.of(flags, domain);
  const source = nameOfInput(file);
  const given = await readData(file);
  const box = selected.layout && (await selected.open('import'));
  const { rest, skipped } = box
    ? await importSettings(box, given, source)
    : { rest: given, skipped: [] };
  const plan = rest.size > 0 ? await importData(selected, rest, source, box) : undefined;
  const names = [...skipped, ...(plan?.skipped ?? [])].map(({ path, reason }) => {
    complain({ message: `"${path.join('.')}" is skipped, and stays as it is: ${reason}.` });
    return path.join('.');
  });
  const written = [...given.keys()].filter((key) => !names.includes(key));
  print(flags, names.length > 0 ? { written, skipped: names } : { written });
}

/** Stores `data` as it is. Nothing has judged the values that it replaces, so they are set aside first. */
async function importData(
  selected: SelectedDomain,
  data: StoredData,
  source: string,
  box: BoxCore | undefined,
): Promise<ImportPlan> {
  const { store, address, location } = selected;
  const checkedVersionOf = (current: StoredData): number => {
    const [stated, present] = [versionOf(data, source), versionOf(current, location)];
    checkVersion(stated, present, source);
    return stated ?? present ?? 1;
  };
  const spec = box?.reader.connection.spec ?? {
    ...{ store, stores: [store], address, location },
    version: checkedVersionOf(await store.read(address, { report() {} })),
  };
  let plan!: ImportPlan;
  const planOn = (current: StoredData): Plan => {
    if (!box) checkedVersionOf(current);
    plan = new ImportPlan(data, current, box !== undefined);
    const rejects = plan.replaced.map((one) => ({ ...one, isReported: true }));
    return { patches: plan.patches, rejects, plainSecrets: [], isUnasked: true };
  };
  await runResumable(guardedUpdate(spec, planOn, { report: complain }));
  if (plan.replaced.length > 0) {
    const names = plan.replaced.map(({ path }) => `"${path.join('.')}"`);
    const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : '';
    const where = store.locate(rejectedAddress(address));
    complain({
      message: `What was stored for ${names.slice(0, MAX_NAMED).join(', ')}${more} is kept in ${where}.`,
    });
  }
  return plan;
}

/** Migrates the input, and assigns the class's settings. The `rest` is to be stored as it is. */
async function importSettings(
  box: BoxCore,
  given: StoredData,
  source: string,
): Promise<{ rest: StoredData; skipped: Skipped[] }> {
  const { spec } = box.reader.connection;
  const from = versionOf(given, source) ?? spec.version;
  if (from > spec.version) checkVersion(from, spec.version, source);
  const data =
    from < spec.version ? runMigrations(given, from, { ...spec, location: source }) : given;
  const stored = new StoredValues(data);
  const values: [SettingState, unknown][] = [];
  const taken: Patch[] = [];
  const skipped: Skipped[] = [];
  for (const state of box.reader.states) {
    const [found] = stored.find(state.setting);
    if (!found) continue;
    if (found.isObstacle) {
      throw new SettingsError(
        'INVALID_VALUE',
        `${source}: "${found.path.join('.')}" is a section, so an object is expected. Nothing was written.`,
      );
    }
    const { path } = found;
    const json = isEnvelope(found.json) ? decrypted(box, state, found.json) : found.json;
    const own = state.source === 'store' ? state.json : undefined;
    if (json === undefined) {
      skipped.push({
        path,
        reason:
          "the class's secretKey does not open it. Add the key that it was exported under, or use write",
      });
    } else if (state.setting.options.saveDefault) {
      const reason =
        'it has saveDefault, and so belongs to this installation. To change it, use write';
      if (!jsonEqual(json, own)) skipped.push({ path, reason });
    } else if (isEnvelope(found.json) && state.hasSeen(undefined)) {
      // Nothing gives way to it, so it need not be encrypted anew.
      continue;
    } else {
      values.push([state, importedValue(state, merged(own, json))]);
    }
    taken.push(...stored.findAll(state.setting).map(({ path }) => ({ path, json: undefined })));
  }
  await assign(box, values);
  const isStamped = data.has(OWN_KEY) && spec.version > 1;
  if (!isStamped) taken.push({ path: [OWN_KEY], json: undefined });
  return { rest: applyPatches(data, taken), skipped };
}

/** An export holds what the program assigned, which may be of another kind than the default. */
function importedValue(state: SettingState, json: Json): unknown {
  try {
    return state.type.decode(json).value;
  } catch {
    return foreignValue(state, json);
  }
}

/** What an encrypted value holds. Undefined unless the class's key opens its newest content. */
function decrypted(box: BoxCore, { setting }: SettingState, envelope: Json): Json | undefined {
  const { cipher } = box.reader.connection;
  if (!cipher || !setting.options.secret) return undefined;
  const opened = openEnvelope(cipher, envelope, sealingKeysOf(setting));
  return 'json' in opened && !opened.isSuperseded ? opened.json : undefined;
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
