/** The names of the environment variables that belong to a setting. */
import type { SettingsOptions } from '../schema/box-options';
import { definitionError } from '../schema/declarations';
import type { Setting } from '../schema/setting';

const NONE: readonly string[] = [];

/** Each setting's names under the prefix that was last asked for. */
const known = new WeakMap<Setting, { envPrefix?: string; names: readonly string[] }>();

/**
 * The names that override a setting, the usual one first. `fontSize` has `APP_FONT_SIZE`, and `db.port`
 * has `APP_DB_PORT` and `APP_DB__PORT`.
 */
export function variablesOf(setting: Setting, options: SettingsOptions): readonly string[] {
  const { envPrefix } = options;
  if (envPrefix === undefined && !setting.parent && !setting.options.env) return NONE;
  let entry = known.get(setting);
  if (!entry || entry.envPrefix !== envPrefix) {
    known.set(setting, (entry = { envPrefix, names: namesFor(setting, options) }));
  }
  return entry.names;
}

/** `baseURLPath` as `BASE_URL_PATH`. */
export function asVariable(name: string): string {
  return name.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|\W+/g, '_').toUpperCase();
}

/** Does the `env` option name the setting's variable, or the start of it? */
export function isNamedByOption(setting: Setting | undefined): boolean {
  return setting !== undefined && (Boolean(setting.options.env) || isNamedByOption(setting.parent));
}

/**
 * The settings that one of the `variables` may be meant for, or whose names may clash. Deriving the names
 * of hundreds of settings is slow, so this compares only letters and digits, with one pass over all.
 *
 * @param variables In upper case, and without the box's prefix.
 */
export function nearTo<T extends { readonly setting: Setting }>(
  variables: readonly string[],
  settings: readonly T[],
): readonly T[] {
  const names = settings.map(({ setting }) => setting.name).join('\0');
  const keys = names
    .replace(/[^a-z\d\0]+/gi, '')
    .toUpperCase()
    .split('\0');
  if (new Set(keys).size !== settings.length) return settings;
  const starts = new Set<string>();
  for (const variable of variables) {
    let start = '';
    for (const word of variable.split('_')) starts.add((start += word));
  }
  return settings.filter((_, i) => starts.has(keys[i]!));
}

/**
 * By variable, a setting that reads it. A name that the `env` option gives may be shared. Throws if
 * the name that is derived for a section's field is also derived for another setting.
 */
export function ownersAmong<T extends { readonly setting: Setting }>(
  settings: readonly T[],
  options: SettingsOptions,
): Map<string, T> {
  const owners = new Map<string, T>();
  for (const owner of settings) {
    const { setting } = owner;
    for (const name of variablesOf(setting, options)) {
      const other = owners.get(name)?.setting;
      if (other && setting.options.env) continue;
      if (other && other !== setting && !other.options.env && (other.parent ?? setting.parent)) {
        throw definitionError(
          setting.label,
          `and ${other.label} would both be set by ${name}. Give one another variable with @persisted({ env }).`,
        );
      }
      owners.set(name, owner);
    }
  }
  return owners;
}

function namesFor({ field, parent, options }: Setting, box: SettingsOptions): readonly string[] {
  if (options.env !== undefined) return options.env ? [options.env].flat() : NONE;
  if (!parent) return [`${box.envPrefix!.replace(/_$/, '')}_${asVariable(field)}`];
  const prefixes = variablesOf(parent, box);
  if (prefixes.length === 0) return NONE;
  const own = asVariable(field);
  // Below the first section, a name keeps to the separator that it began with.
  if (parent.parent && parent.options.env === undefined) {
    return prefixes.map((prefix, i) => `${prefix}${i < prefixes.length / 2 ? '_' : '__'}${own}`);
  }
  return prefixes.map((at) => `${at}_${own}`).concat(prefixes.map((at) => `${at}__${own}`));
}
