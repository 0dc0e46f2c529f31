/** Describes a box for people and for the preferences page. */
import path from 'node:path';
import type { SettingsError } from '../base/errors';
import { type Json, jsonEqual } from '../base/json';
import type {
  SettingChoice,
  SettingControl,
  SettingLimits,
  ValueEditor,
} from '../schema/presentation';
import { MASK } from '../secrets/envelope';
import { variablesOf } from '../sources/variable-names';
import { isOverride, type SettingSource, variablesIn } from '../sources/offers';
import { unobserved } from '../values/observe';
import { editorFor } from './choose-control';
import { choicesFrom, inWords, withoutUndefined } from './labels';
import { allowedBy } from './allowed-by-schema';
import type { SettingState } from '../box/tree';
import type { BoxReader } from '../box/box-reader';

/**
 * One setting, as `inspectSettings()` shows it.
 *
 * @example
 * const { value, source, origin } = app.inspectSettings().properties['db.port']!;
 */
export interface SettingInfo {
  /** The stored key. In a section, the keys that lead to it, joined by dots. */
  readonly key: string;
  /** A copy. A secret that has a value shows as `'[secret]'`. */
  readonly value: unknown;
  /** The initializer's value. A secret's is hidden as `value` is. */
  readonly default: unknown;
  /** Where the value comes from. `memory` is a change that has not been saved. */
  readonly source: SettingSource;
  /** The variable, the file in `envDirectory`, or the store among `overrides` and `defaults` that gives the value. */
  readonly origin?: string;
  /** Other variables that have gone into the value, by `expandEnv` or as one of its parts. */
  readonly variables?: readonly string[];
  /** Why a value that a source holds for it is not in use, or only in part. */
  readonly refusal?: string;
  /** The environment variable that overrides it, or would. */
  readonly env?: string;
  /** `'string'`, `'number'`, `'array'`, `'Date'`, a class's name and so on, or `'unknown'`. */
  readonly type: string;
  /** It has the `secret` option, of either kind. */
  readonly secret: boolean;
  /** The bounds that its rules or its schema set. */
  readonly limits: SettingLimits;
  /** The `title` option, or else the property's name in words. */
  readonly title: string;
  /** The `description` option. */
  readonly description?: string;
  /** The `group` option. */
  readonly group?: string;
  /** The `page` option. */
  readonly page?: string;
  /** The values on offer, from the `choices` option, a rule or the schema. */
  readonly choices?: readonly SettingChoice[];
  /** How the preferences page shows it. */
  readonly control: SettingControl;
  /** How far a slider or an arrow key moves the number. */
  readonly step?: number;
  /** The `unit` option. */
  readonly unit?: string;
}

/**
 * What `inspectSettings()` returns.
 *
 * @example
 * const { location, problems } = app.inspectSettings();
 */
export interface SettingsReport {
  /** The `domain` option, or else the name of the class. */
  readonly domain: string;
  /** The file's path, or its like in another store. */
  readonly location: string;
  /** By name; the fields of a section by their paths. */
  readonly properties: Readonly<Record<string, SettingInfo>>;
  /** The latest 50 that went to `onProblem`. */
  readonly problems: readonly SettingsError[];
}

export function inspectBox(reader: BoxReader): SettingsReport {
  const { address, location } = reader.connection.spec;
  const entries = reader.states.map((state) => [
    state.setting.name,
    describeSetting(state, reader),
  ]);
  return {
    domain: address.domain,
    location,
    properties: Object.fromEntries(entries),
    problems: [...reader.problems.kept],
  };
}

export function describeSetting(state: SettingState, reader: BoxReader): SettingInfo {
  const copy = state.type.copy({ value: reader.read(state), json: state.json });
  const { setting, type, refusal } = state;
  const { field, options } = setting;
  const { title = inWords(field), description, group, page } = options;
  const secret = Boolean(options.secret);
  const masked = (value: unknown): unknown => (secret && (value ?? '') !== '' ? MASK : value);
  const { limits, choices, control, step, unit } = editorOf(state, copy.json);
  const source =
    isOverride(state.source) || jsonEqual(copy.json, state.json) ? state.source! : 'memory';
  const isByName = source === 'environment' && !path.isAbsolute(state.origin!);
  const env = isByName ? state.origin : variablesOf(setting, reader.options)[0];
  const others = source === 'memory' ? [] : variablesIn(state.taken);
  const variables = others.length > 0 ? others : undefined;
  // That of the box's own store is the report's `location`.
  const origin = source === 'memory' || source === 'store' ? undefined : state.origin;
  return {
    key: setting.storedPaths[0]!.join('.'),
    value: masked(unobserved(copy.value)),
    default: masked(type.freshDefault().value),
    source,
    type: type.shape.type?.name ?? type.shape.kind ?? 'unknown',
    secret,
    limits,
    title,
    control,
    ...withoutUndefined({
      origin,
      variables,
      refusal,
      env,
      description,
      group,
      page,
      choices,
      step,
      unit,
    }),
  };
}

/** The control for a setting whose value is stored as `json`. A secret's value has no say in it. */
export function editorOf({ setting, type }: SettingState, json: Json): ValueEditor {
  const { options, rules } = setting;
  const allowed = options.schema ? allowedBy(options.schema) : {};
  const samples = options.secret ? [] : [type.defaultJson, json];
  const control = options.control ?? (options.secret ? 'password' : undefined);
  return editorFor({ shape: type.shape, rules, allowed, samples }, { ...options, control });
}

/** The values that the `choices` option, `@IsIn` or `@IsEnum` names for the setting as a whole. */
export function choicesOf({ setting, type }: SettingState): SettingChoice[] | undefined {
  return choicesFrom(setting.options.choices, setting.rules, undefined, type.shape.kind);
}
