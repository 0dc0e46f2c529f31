/** Which defaults are sections, and what their fields are. */
import { storageBans } from '../values/class-model';
import { type Class, classOf, kindOf, lineageOf, MAX_NESTING } from '../values/kinds';
import { rulesOf } from '../values/adapters/class-validator';
import { exposureOf } from '../values/adapters/class-transformer';
import { declaredIn, fieldsOf } from './class-schema';
import { baseClasses, declarationsOf, definitionError } from './declarations';
import type { PersistedOptions } from './persisted-options';
import { type Setting, settingsFrom } from './setting';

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

/** By section: its fields for each class, or list of names, that its default has had. */
const known = new WeakMap<Setting, Map<unknown, readonly Setting[]>>();
/** The fields of ordinary objects, which are sections in turn without saying so. */
const undeclared = new WeakSet<Setting>();

/** The settings inside `setting` if its default, `sample`, makes it a section. */
export function sectionFields(setting: Setting, sample: unknown): readonly Setting[] | undefined {
  const { options, hints, label, path } = setting;
  const isDeclared = sample instanceof SettingsSection;
  const isWhole = options.codec ?? hints.toPlain ?? hints.toClass ?? hints.variants;
  if (!(options.section ?? (isDeclared || (undeclared.has(setting) && !isWhole)))) return undefined;
  const names = isDeclared ? undefined : ordinaryFields(sample);
  if (names?.size === 0 && !options.section) return undefined;
  if (names?.size === 0) throw notASection(setting);
  if (path.length > MAX_NESTING) {
    throw definitionError(path[0]!, 'is a section that holds itself. Store an id in its place.');
  }

  const type = (classOf(sample as object) ?? Object) as Class;
  const identity = names ? JSON.stringify([type.name, ...names.keys()]) : type;
  if (!known.has(setting)) known.set(setting, new Map());
  let fields = known.get(setting)!.get(identity);
  if (!fields) {
    fields = settingsFrom(fieldsOf(type, names ?? declaredIn(type, label), label), label, setting);
    if (names) for (const field of fields) undeclared.add(field);
    known.get(setting)!.set(identity, fields);
  }
  return fields;
}

export function notASection({ label }: Setting): Error {
  return definitionError(
    label,
    'has section: true, but its default is not an object with fields. Give it one, or drop the option.',
  );
}

/** The fields that have a default or a rule, under the keys that they had as parts of one value. */
function ordinaryFields(sample: unknown): Map<string, PersistedOptions> {
  const kind = kindOf(sample);
  if (kind !== 'object' && kind !== 'class') return new Map();
  const withDefault = Object.entries(sample as object)
    .filter(([, value]) => value !== undefined && typeof value !== 'function')
    .map(([name]) => name);
  if (kind === 'object') return new Map(withDefault.map((name) => [name, {}]));
  const type = classOf(sample as object)!;
  const withRule = [...rulesOf(type).keys()].filter((name) => !(name in type.prototype));
  const { isWritten, exposed } = exposureOf(type);
  const stored = [...withDefault, ...withRule].filter(isWritten);
  return new Map(stored.map((name) => [name, { key: exposed.get(name) }]));
}
