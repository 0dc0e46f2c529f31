// A case is plain data: an app, what its second release changes, and what happens to both. Any list
// item or optional field can be taken out, and what is left is still a case.

import _ from 'lodash';

/** Each stored number or text holds a mark: six digits that no other value of the case has. */
export const MARK = /(?<!\d)[1-9]\d{4}0(?!\d)/g;
/** The rule `max` refuses numbers above this. */
export const LIMIT = 800_000;

export type Value = number | string | boolean | undefined | Value[] | { [key: string]: Value };
export type StoreName = 'main' | 'vault' | 'spare';

export const SIMPLE_KINDS = ['number', 'text', 'flag', 'date', 'list', 'record'] as const;
/**
 * - `section`: a `SettingsSection`.
 * - `object`, `dto`: a plain object or an instance, under `section: true`.
 * - `mixed`: a `SettingsSection` under `section: true`, of which only some fields are decorated.
 */
export const SECTION_KINDS = ['section', 'object', 'dto', 'mixed'] as const;
/** A plain object or an instance that is stored as one value. */
export const WHOLE_KINDS = ['plain', 'instance'] as const;
export type Kind = (typeof SIMPLE_KINDS | typeof SECTION_KINDS | typeof WHOLE_KINDS)[number];

export interface Check {
  /** `needs`: filled while the flag `other` is on. `below`: at most the number `other`. */
  kind: 'max' | 'filled' | 'needs' | 'below';
  other?: string;
  /** It is part of the schema of the enclosing object, with or without the field's path. */
  inSchema?: 'with path' | 'without path';
}

export interface Options {
  secret?: true | 'external';
  store?: StoreName;
  key?: string;
  renamedFrom?: string[];
  resettable?: false;
  saveDefault?: true;
  fillDefaults?: true;
  deep?: true;
}

export interface Property {
  /** No other property of the case has it, at any depth. */
  name: string;
  kind: Kind;
  initial?: Value;
  /** A field that its object's default does not have. */
  isAbsent?: true;
  fields?: Property[];
  /** For an `object` or a `dto`: its fields get their options from the option `fields`. */
  hasFieldOptions?: true;
  options?: Options;
  check?: Check;
  variable?: Value;
  override?: Value;
  /** Its value in the option `defaults`. */
  fallback?: Value;
  /** The base class declares it, and not the subclass. */
  inBase?: true;
  /** What the base class has under this name, which the subclass replaces. */
  replaces?: Property;
  /** What another tenant's box of the same class has in its place. */
  forTenant?: Property;
}

export const ACTIONS = [
  ...(['assign', 'update', 'draft', 'spread'] as const),
  ...(['add', 'increment', 'reset', 'load and save'] as const),
] as const;
export const PATH_ACTIONS = [
  'set path',
  'update paths',
  'reset path',
  'set entry',
  'reset entry',
] as const;

export interface Action {
  /** source.ts shows the code of each. */
  kind: (typeof ACTIONS | typeof PATH_ACTIONS)[number];
  /** Only a reset can do without. */
  targets: { name: string; value?: Value }[];
}

export interface App {
  properties: Property[];
  options?: {
    domain?: string;
    renamedFrom?: string[];
    version?: number;
    plainJson?: true;
    writeDelay?: number;
    invalidEnv?: 'report';
  };
  /** Overrides and defaults come from stores, maybe as `${NAME}` under `expandEnv`. */
  sourceStores?: 'plain' | 'expanded';
  /** The variables are files in an `envDirectory`. */
  hasEnvDirectory?: true;
  /** Variables give a list item by item, and dotted keys give a record entry by entry. */
  hasEntrySources?: true;
  /** The options are given by `@settings`, and not to the constructor. */
  hasDecorator?: true;
  baseActions?: Action[];
  ownActions?: Action[];
  /** The stored paths between which the step to version 2 moves values. */
  moves?: { from: string[]; to: string[] }[];
}

export type Change =
  | { kind: 'set'; name: string; to: Partial<Property> }
  | { kind: 'drop'; name: string; option: keyof Options }
  | { kind: 'rename' | 'move' | 'move into section' | 'lift store' | 'remove'; name: string }
  | { kind: 'rename domain' | 'raise version' | 'switch plainJson' };

/** One process: what happens before it, its start, and what it then does. */
export interface Run {
  isSecondRelease?: true;
  /** Made in the stores beforehand. `isBad` says that the value is not of the setting's type. */
  edits?: { name: string; value: Value; isBad?: true }[];
  /**
   * Opens the data beforehand, in a process of its own.
   * - `tool`: a class without steps, which names the release's version.
   * - `twin`: the release itself, with a copy of the main store and the same other stores.
   */
  visitor?: 'tool' | 'twin';
  /** The stores are flushed and looked at after each list. */
  batches: Action[][];
}

export interface Case {
  /** The name of one of `TOOLCHAINS`. */
  toolchain?: string;
  /** Without it, all stores are in memory. */
  storage?: 'files' | 'asynchronous' | 'asynchronous vault';
  /** Boxes are made by `open`, with a function that promises the key. */
  hasKeyProvider?: true;
  app: App;
  changes: Change[];
  runs: Run[];
  /** Each process first defines this unrelated class, and maybe constructs it. */
  stranger?: { app: App; isConstructed?: true };
  /** Each process first constructs the class for another tenant. */
  hasTenant?: true;
  /** Each box has a listener with `together`. */
  listens?: true;
}

/** A property, with what follows from those around it. */
export interface Place {
  readonly property: Property;
  readonly parent?: Place;
  /** As the program spells it: `db.port`. */
  readonly path: string;
  readonly storedPath: string[];
  /** The path of the setting that holds it. That is shorter for a field of a whole value. */
  readonly setting: string;
  readonly store: StoreName;
  readonly isSecret: boolean;
  readonly isExternal: boolean;
  readonly isResettable: boolean;
}

export const isWhole = ({ kind }: Property) => (WHOLE_KINDS as readonly Kind[]).includes(kind);
export const isSimple = ({ kind }: Property) => (SIMPLE_KINDS as readonly Kind[]).includes(kind);
/** Is the value of the property's type, as far as its outside shows? */
export function fits({ kind }: Property, value: Value) {
  const type = { text: 'string', flag: 'boolean', number: 'number', date: 'number' }[
    kind as string
  ];
  return typeof value === (type ?? 'object');
}

export const isWithin = (path: string, outer: string) => `${path}.`.startsWith(`${outer}.`);
export const domainOf = (app: App) => app.options?.domain ?? 'app';

/** A field has options from its decorator, or from its section's `fields`. */
export function takesOptions(parent?: Property) {
  return (
    !parent ||
    parent.kind === 'section' ||
    parent.kind === 'mixed' ||
    Boolean(parent.hasFieldOptions)
  );
}

export function optionsOf(property: Property, parent?: Property): Options {
  return (takesOptions(parent) && property.options) || {};
}

function placesIn(properties: Property[], parent?: Place): Place[] {
  return properties.flatMap((property) => {
    const options = optionsOf(property, parent?.property);
    const path = parent ? `${parent.path}.${property.name}` : property.name;
    const place: Place = {
      property,
      parent,
      path,
      storedPath: [...(parent?.storedPath ?? []), options.key ?? property.name],
      setting: parent && isWhole(parent.property) ? parent.setting : path,
      store: options.store ?? parent?.store ?? 'main',
      isSecret: Boolean(options.secret ?? parent?.isSecret),
      isExternal: options.secret === 'external' || Boolean(parent?.isExternal),
      isResettable: options.resettable ?? parent?.isResettable ?? true,
    };
    return [place, ...placesIn(property.fields ?? [], place)];
  });
}

const places = new WeakMap<Property[], Place[]>();

export function placesOf(properties: Property[]) {
  if (!places.has(properties)) places.set(properties, placesIn(properties));
  return places.get(properties)!;
}

export function placeOf(app: App, name: string) {
  return placesOf(app.properties).find(({ property }) => property.name === name);
}

export function leavesOf(app: App) {
  return placesOf(app.properties).filter(({ property }) => isSimple(property));
}

/** The property's check, unless the field that it compares with is gone. */
export function checkOf({ check }: Property, siblings: Property[]) {
  return !check?.other || siblings.some(({ name }) => name === check.other) ? check : undefined;
}

/** Takes out what a class may not declare: a store within a store, and storing an external secret. */
export function dropClashes(properties: Property[], outer: Options = {}) {
  for (const { options = {}, fields = [], replaces, forTenant } of properties) {
    if (outer.store) delete options.store;
    if (
      options.secret === 'external' &&
      (outer.secret || outer.store || outer.saveDefault || outer.deep)
    )
      delete options.secret;
    if (outer.secret === 'external') delete options.secret;
    const all = { ...outer, ..._.omitBy(options, _.isUndefined) };
    if (all.secret === 'external')
      for (const name of ['store', 'saveDefault', 'deep'] as const) delete options[name];
    dropClashes([...fields, ...(forTenant?.fields ?? [])], all);
    dropClashes(replaces?.fields ?? []);
  }
}

export function secondRelease({ app, changes }: Case): App {
  const next = structuredClone(app);
  for (const change of changes) {
    dropClashes(next.properties);
    places.delete(next.properties);
    if ('name' in change) changeProperty(next, change);
    else if (change.kind === 'raise version') (next.options ??= {}).version = 2;
    else if (change.kind === 'rename domain')
      next.options = { ...next.options, domain: 'renamed', renamedFrom: ['app'] };
    else next.options = { ...next.options, plainJson: app.options?.plainJson ? undefined : true };
  }
  dropClashes(next.properties);
  places.delete(next.properties);
  return next;
}

function changeProperty(app: App, change: Extract<Change, { name: string }>) {
  const place = placeOf(app, change.name);
  if (!place) return;
  const { property, parent, storedPath: from } = place;
  const siblings = parent?.property.fields ?? app.properties;
  const options = (property.options ??= {});
  if (change.kind === 'set') {
    if (change.to.kind) Object.assign(property, { initial: undefined, check: undefined });
    Object.assign(property, change.to, { options: { ...options, ...change.to.options } });
  } else if (change.kind === 'remove') {
    if (siblings.length > 1) siblings.splice(siblings.indexOf(property), 1);
  } else if (change.kind === 'drop') {
    delete options[change.option];
  } else if (!takesOptions(parent?.property)) {
    return;
  } else if (change.kind === 'lift store') {
    if (parent && options.store) (parent.property.options ??= {}).store = options.store;
    if (parent) delete options.store;
  } else if (change.kind === 'rename') {
    Object.assign(options, { key: `${property.name}_new`, renamedFrom: [from.at(-1)] });
  } else {
    if (change.kind === 'move') options.key = `${property.name}_moved`;
    else {
      const { name, inBase } = property;
      const section: Property = { name: `${name}Group`, kind: 'section', fields: [property] };
      siblings[siblings.indexOf(property)] = { ...section, inBase };
      delete property.replaces;
      delete property.forTenant;
    }
    places.delete(app.properties);
    (app.moves ??= []).push({ from, to: placeOf(app, change.name)!.storedPath });
  }
}
