/** Describes a box for people and for the preferences page. */
import type { SettingsError } from '../errors';
import { MASK } from '../secrets/envelope';
import { isCollection, kindOf } from '../values/kinds';
import { unobserved } from '../values/observe';
import type { Rule } from '../values/rules';
import type { SettingChoice, SettingControl, SettingLimits } from '../schema/presentation';
import { variablesOf } from '../sources/environment';
import { isOverride, type SettingSource } from '../sources/offers';
import { jsonEqual } from '../json';
import type { SettingState } from './tree';
import type { BoxView } from './view';

/** One setting, as `inspectSettings()` shows it. */
export interface SettingInfo {
  /** The stored key. In a section, the keys that lead to it, joined by dots. */
  readonly key: string;
  /** A copy. A secret that has a value shows as `'[secret]'`. */
  readonly value: unknown;
  readonly default: unknown;
  /** `memory` is a change that has not been saved. */
  readonly source: SettingSource;
  /** The variable, or the file or other store among `overrides` and `defaults`, that the value comes from. */
  readonly origin?: string;
  /** Why a value that a source holds for it is not in use, or only in part. */
  readonly refusal?: string;
  /** The environment variable that overrides it, or would. */
  readonly env?: string;
  /** `'string'`, `'number'`, `'array'`, `'Date'`, a class's name and so on, or `'unknown'`. */
  readonly type: string;
  readonly secret: boolean;
  readonly limits: SettingLimits;
  readonly title: string;
  readonly description?: string;
  readonly group?: string;
  readonly page?: string;
  readonly choices?: readonly SettingChoice[];
  readonly control: SettingControl;
}

/** What `inspectSettings()` returns. */
export interface SettingsReport {
  readonly domain: string;
  /** The file's path, or its like in another store. */
  readonly location: string;
  /** By name; the fields of a section by their paths. */
  readonly properties: Readonly<Record<string, SettingInfo>>;
  /** The latest 50 that went to `onProblem`. */
  readonly problems: readonly SettingsError[];
}

export function inspectBox(view: BoxView): SettingsReport {
  const { address, location } = view.connection.storage;
  const entries = view.states.map((state) => [state.setting.name, describeSetting(state, view)]);
  return {
    domain: address.domain,
    location,
    properties: Object.fromEntries(entries),
    problems: [...view.problems.kept],
  };
}

/** @param copy For a caller that has made one already. */
export function describeSetting(
  state: SettingState,
  view: BoxView,
  copy = state.type.copy({ value: view.read(state), json: state.json }),
): SettingInfo {
  const { setting, type, refusal } = state;
  const { field, options, rules } = setting;
  const { secret = false, title = inWords(field), description, group, page } = options;
  const masked = (value: unknown): unknown => (secret && (value ?? '') !== '' ? MASK : value);
  const limits = limitsOf(rules);
  const choices = choicesOf(state);
  const source =
    isOverride(state.source) || jsonEqual(copy.json, state.json) ? state.source! : 'memory';
  const env = source === 'environment' ? state.origin : variablesOf(setting, view.options)[0];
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
    control: options.control ?? controlFor(state, limits, choices),
    ...withoutUndefined({ origin, refusal, env, description, group, page, choices }),
  };
}

/** `fontSize` is "Font size", and `proxyURL` is "Proxy URL". */
export function inWords(name: string): string {
  const words = name.split(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|[-_\s]+/);
  const text = words
    .filter(Boolean)
    .map((word) => (/^[A-Z][^A-Z]*$/.test(word) && word.length > 1 ? word.toLowerCase() : word))
    .join(' ');
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function argumentsOf(rules: readonly Rule[], name: string): readonly unknown[] | undefined {
  const rule = rules.find((one) => one.name === name && !one.each);
  return rule && (rule.constraints ?? []);
}

export function limitsOf(rules: readonly Rule[]): SettingLimits {
  const limit = (name: string, index = 0): number | undefined =>
    argumentsOf(rules, name)?.[index] as number | undefined;
  return withoutUndefined({
    min: limit('min'),
    max: limit('max'),
    minLength: limit('minLength') ?? limit('isLength'),
    maxLength: limit('maxLength') ?? limit('isLength', 1),
    integer: argumentsOf(rules, 'isInt') && true,
  });
}

export function choicesOf({ setting, type }: SettingState): SettingChoice[] | undefined {
  const { options, rules } = setting;
  const { kind } = type.shape;
  type Value = SettingChoice['value'];
  const given = options.choices ?? (argumentsOf(rules, 'isIn')?.[0] as Value[] | undefined);
  if (Array.isArray(given)) {
    return (given as (SettingChoice | Value)[]).map((one) =>
      typeof one === 'object' && one !== null
        ? one
        : {
            value: one,
            title: /^[a-z][a-zA-Z_-]*$/.test(String(one)) ? inWords(String(one)) : String(one),
          },
    );
  }
  if (given) {
    return Object.entries(given as Record<string, string>).map(([text, title]) => ({
      value: kind === 'number' ? Number(text) : kind === 'boolean' ? text === 'true' : text,
      title,
    }));
  }
  // A numeric enum also maps its values back to their names.
  const members = argumentsOf(rules, 'isEnum')?.[0] as Record<string, Value> | undefined;
  return (
    members &&
    Object.entries(members)
      .filter(([name]) => Number.isNaN(Number(name)))
      .map(([name, value]) => ({
        value,
        title: Array.isArray(members)
          ? String(value)
          : inWords(/[a-z]/.test(name) ? name : name.toLowerCase()),
      }))
  );
}

function controlFor(
  state: SettingState,
  { min, max }: SettingLimits,
  choices: unknown,
): SettingControl {
  const { setting, type, value } = state;
  const { shape } = type;
  if (setting.options.secret) return 'password';
  if (choices) return 'choice';
  if (shape.toClass || shape.toPlain) return 'json';
  switch (shape.kind ?? kindOf(value ?? '')) {
    case 'boolean':
      return 'switch';
    case 'number':
      return min !== undefined && max !== undefined ? 'slider' : 'number';
    case 'Date':
      return 'date';
    case 'string':
      return argumentsOf(setting.rules, 'isHexColor') ? 'color' : 'text';
    case 'URL':
    case 'RegExp':
    case 'bigint':
      return 'text';
    case 'array':
    case 'Set': {
      const items = [value, type.freshDefault().value].flatMap((list) =>
        isCollection(kindOf(list)) ? [...(unobserved(list) as Iterable<unknown>)] : [],
      );
      const holdsText = shape.item
        ? shape.item.kind === 'string'
        : items.every((item) => typeof item === 'string');
      return holdsText ? 'list' : 'json';
    }
    default:
      return 'json';
  }
}

function withoutUndefined<T extends object>(object: T): Partial<T> {
  return Object.fromEntries(
    Object.entries(object).filter(([, value]) => value !== undefined),
  ) as Partial<T>;
}
