/** Keeps commands from printing a secret, and from replacing one with plain text. */
import { SettingsError } from '../base/errors';
import { applyPatches, statesIn, StoredValues } from '../internal';
import { isJsonObject, type Json } from '../base/json';
import { isEnvelope, MASK } from '../secrets/envelope';
import type { StoredData } from '../stores/store';
import { UsageError } from './arguments';
import type { SelectedDomain } from './selected-domain';

/** The stored paths of the secrets that `data` holds as plain text. Only the class can tell. */
export function plainSecretsIn(
  { layout }: SelectedDomain,
  data: StoredData,
): (readonly string[])[] {
  if (!layout) return [];
  const mayBeSection = (json: Json): boolean => isJsonObject(json) && !isEnvelope(json);
  if (layout.mayMissSecrets && [...data.values()].some(mayBeSection)) {
    throw new UsageError(
      'The class cannot be constructed without arguments, so its sections and their secrets are not known. Export a subclass that can, or leave --module out to see the data as it is stored.',
    );
  }
  const stored = new StoredValues(data);
  return statesIn(layout.root)
    .filter(({ setting }) => setting.options.secret)
    .flatMap(({ setting }) => stored.findAll(setting))
    .filter(({ json, isObstacle }) => !isObstacle && !isEnvelope(json))
    .map(({ path }) => path);
}

/** The data with `MASK` in place of each secret, encrypted or not. */
export function masked(selected: SelectedDomain, data: StoredData): StoredData {
  const mask = (json: Json): Json => {
    if (isEnvelope(json)) return MASK;
    if (!isJsonObject(json)) return json;
    return Object.fromEntries(Object.entries(json).map(([key, field]) => [key, mask(field)]));
  };
  const patches = plainSecretsIn(selected, data).map((path) => ({ path, json: MASK }));
  return new Map([...applyPatches(data, patches)].map(([key, json]) => [key, mask(json)]));
}

/** Throws if `next` would drop an encrypted value inside `old`, or put plain text in its place. */
export function checkStaysSealed(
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
