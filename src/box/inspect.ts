/** Describes a box for people and for the preferences page. */
import type { SettingsError } from '../errors';
import { MASK } from '../secrets/envelope';
import { isCollection, kindOf } from '../values/kinds';
import { unobserved } from '../values/observe';
import type { Rule } from '../values/rules';
import { variableOf } from './environment';
import type { SettingChoice, SettingControl, SettingLimits } from './presentation';
import type { SettingSource, Slot } from './slot';
import type { BoxState } from './state';

/** One setting, as `inspectSettings()` shows it. */
export interface SettingInfo {
  /** The stored key. */
  readonly key: string;
  /** A copy. A secret that has a value shows as `'[secret]'`. */
  readonly value: unknown;
  readonly default: unknown;
  /** `memory` is a change that has not been saved. */
  readonly source: SettingSource;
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
  readonly properties: Readonly<Record<string, SettingInfo>>;
  /** The latest 50 that went to `onProblem`. */
  readonly problems: readonly SettingsError[];
}

export function inspectBox(state: BoxState): SettingsReport {
  const { target, problems } = state.setup;
  const entries = state.slots.all.map((slot) => [slot.property.name, describeSlot(slot, state)]);
  return {
    domain: target.address.domain,
    location: target.location,
    properties: Object.fromEntries(entries),
    problems: [...problems.kept],
  };
}

/** Copies of the values, without the secrets. */
export function snapshotOf(state: BoxState): Record<string, unknown> {
  const open = state.slots.all.filter(({ property }) => !property.options.secret);
  return Object.fromEntries(
    open.map((slot) => [slot.property.name, unobserved(slot.copy().value)]),
  );
}

/** @param copy For a caller that has made one already. */
export function describeSlot(slot: Slot, state: BoxState, copy = slot.copy()): SettingInfo {
  const { property, shape } = slot;
  const { key, name, options, rules } = property;
  const { secret = false, title = inWords(name), description, group, page } = options;
  const masked = (value: unknown): unknown => (secret && (value ?? '') !== '' ? MASK : value);
  const limits = limitsOf(rules);
  const choices = choicesOf(slot);
  const env =
    state.setup.overrides?.get(property)?.variable ?? variableOf(property, state.setup.options);
  const control = options.control ?? controlFor(slot, limits, choices);
  return {
    key,
    value: masked(unobserved(copy.value)),
    default: masked(slot.freshDefault().value),
    source: copy.source!,
    type: shape.type?.name ?? shape.kind ?? 'unknown',
    secret,
    limits,
    title,
    control,
    ...withoutUndefined({ env, description, group, page, choices }),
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

export function choicesOf({ property, shape }: Slot): SettingChoice[] | undefined {
  const { options, rules } = property;
  const { kind } = shape;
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

function controlFor(slot: Slot, { min, max }: SettingLimits, choices: unknown): SettingControl {
  const { property, shape, value } = slot;
  if (property.options.secret) return 'password';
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
      return argumentsOf(property.rules, 'isHexColor') ? 'color' : 'text';
    case 'URL':
    case 'RegExp':
    case 'bigint':
      return 'text';
    case 'array':
    case 'Set': {
      const items = [value, slot.freshDefault().value].flatMap((list) =>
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
