/** Which defaults are sections, and what their fields are. */
import { storageBans } from '../values/class-model';
import { type Class, classOf, kindOf, lineageOf, MAX_NESTING } from '../values/kinds';
import { rulesOf } from '../values/adapters/class-validator';
import { exposureOf } from '../values/adapters/class-transformer';
import { suggest } from '../base/errors';
import { parsePath, pathText } from '../values/merge/path';
import { declaredIn, fieldsOf, noSettings } from './class-schema';
import { baseClasses, declarationsOf, definitionError } from './declarations';
import type { PersistedOptions } from './persisted-options';
import { type Field, type Setting, settingsFrom } from './setting';

/** Lets the compiler tell a section from other objects. It does not exist at run time. */
export declare const SECTION: unique symbol;

/**
 * The base of a group of settings. In a box, each `@persisted` field is a setting in full, named by
 * its path. Outside a box, a section is plain data.
 *
 * @example
 * class Database extends SettingsSection {
 *   @persisted port = 5432;
 * }
 * class Config extends SettingsBox {
 *   @persisted db = new Database();
 * }
 * new Config().db.port = 5433; // stored as { "db": { "port": 5433 } }
 */
export class SettingsSection {
  /** Only for the compiler, which tells sections from other objects by it. */
  declare readonly [SECTION]?: true;
}
baseClasses.add(SettingsSection);

// As a value, in a list or a setting without a default, a section is stored whole and in the open.
storageBans.set(SettingsSection, (type) => {
  const fields = lineageOf(type).flatMap(declarationsOf);
  const special = fields.find(({ options }) => options.secret ?? options.store);
  return (
    special &&
    `whose ${special.name} is secret or has its own store. That works only where the section is a property's default; else mark the whole setting, and use an ordinary class`
  );
});

/** By section, class of its default and names of that default's undecorated fields: its settings. */
const known = new WeakMap<Setting, WeakMap<Class, Map<string, readonly Setting[]>>>();

/** The settings inside `setting` if its default, `sample`, makes it a section. */
export function sectionFields(setting: Setting, sample: unknown): readonly Setting[] | undefined {
  const { options, hints, label, path, isImplicit } = setting;
  const isDeclared = sample instanceof SettingsSection;
  const isWhole =
    options.fillDefaults || (options.codec ?? hints.toPlain ?? hints.toClass ?? hints.variants);
  if (!(options.section ?? (isDeclared || (isImplicit && !isWhole)))) return undefined;
  const others = options.section || !isDeclared ? ordinaryFields(sample) : undefined;
  if (others?.size === 0 && !isDeclared) return undefined;
  if (path.length > MAX_NESTING) {
    throw definitionError(path[0]!, 'is a section that holds itself. Store an id in its place.');
  }

  const type = (classOf(sample as object) ?? Object) as Class;
  const byClass = known.get(setting) ?? known.set(setting, new WeakMap()).get(setting)!;
  const byNames = byClass.get(type) ?? byClass.set(type, new Map()).get(type)!;
  const names = others ? JSON.stringify([...others.keys()]) : '';
  if (!byNames.has(names)) {
    const declared = isDeclared ? declaredIn(type, label) : new Map<string, PersistedOptions>();
    const fields = fieldsOf(
      type,
      withFieldOptions(setting, others ? new Map([...others, ...declared]) : declared),
      label,
    ).map((field) => withRulesFrom(setting, field));
    if (fields.length === 0) throw noSettings(label);
    const marked = fields.map((one) =>
      declared.has(one.field) ? one : { ...one, isImplicit: true },
    );
    byNames.set(names, settingsFrom(marked, label, setting));
  }
  return byNames.get(names);
}

/** Adds what the section's `fields` option says of each field, and hands on what it says of their fields. */
function withFieldOptions(
  { options }: Setting,
  fields: Map<string, PersistedOptions>,
): Map<string, PersistedOptions> {
  for (const [path, given] of Object.entries(options.fields ?? {})) {
    const [name, ...rest] = fields.has(path) ? [path] : parsePath(path);
    const own = fields.get(name!);
    if (!own) continue;
    const added = rest.length > 0 ? { fields: { [pathText(rest)]: given } } : given;
    const inner = (own.fields ?? added.fields) && { ...own.fields, ...added.fields };
    fields.set(name!, { ...own, ...added, fields: inner });
  }
  return fields;
}

/** The rules in `fields` are for this section alone, and not for every use of its class. */
function withRulesFrom({ options }: Setting, field: Field): Field {
  const decorators = options.fields?.[field.field]?.rules;
  if (!Array.isArray(decorators)) return field;
  class Holder {}
  for (const decorate of decorators) decorate(Holder.prototype, field.field);
  return { ...field, rules: [...field.rules, ...(rulesOf(Holder).get(field.field) ?? [])] };
}

/** Throws for options that do not fit the section's fields. A parent class's section may not have them yet. */
export function checkSection({ label, options }: Setting, fields: readonly Setting[]): void {
  const names = fields.map(({ field }) => field);
  for (const path of Object.keys(options.fields ?? {})) {
    const [name = ''] = parsePath(path);
    if (names.includes(path) || names.includes(name)) continue;
    const advice = `${suggest(name, names)} A field needs a default or a rule to be seen.`;
    throw definitionError(
      label,
      `has options for "${path}" in fields, but no field "${name}". ${advice}`,
    );
  }
  const rival = options.store && fields.find((field) => field.options.store !== options.store);
  if (!rival) return;
  throw definitionError(
    rival.label,
    "has a store, and so has its section. Keep the section's, or give each field its own.",
  );
}

export function notASection({ label, options }: Setting): Error {
  return definitionError(
    label,
    options.section
      ? 'has section: true, but its default is not an object with fields. Give it one, or drop the option.'
      : `has options for "${Object.keys(options.fields!)[0]}" in fields, but is no section. If it is an object with that field, add section: true; else correct the path.`,
  );
}

/** The fields of which the object or its class gives a sign, under the keys that they had as parts of one value. */
function ordinaryFields(sample: unknown): Map<string, PersistedOptions> {
  const kind = kindOf(sample);
  if (kind !== 'object' && kind !== 'class') return new Map();
  const own = Object.entries(sample as object)
    .filter(([, value]) => typeof value !== 'function')
    .map(([name]) => name);
  if (kind === 'object') return new Map(own.map((name) => [name, {}]));
  const type = classOf(sample as object)!;
  const { isWritten, exposed } = exposureOf(type);
  const decorated = [...rulesOf(type).keys(), ...exposed.keys()].filter(
    (name) => !(name in type.prototype),
  );
  const stored = [...own, ...decorated].filter(isWritten);
  return new Map(stored.map((name) => [name, { key: exposed.get(name) }]));
}
