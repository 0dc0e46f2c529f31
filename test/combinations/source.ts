// Writes a case's classes and actions as code. What a failure prints is the code that ran.
import _ from 'lodash';
import {
  type Action,
  type App,
  type Check,
  checkOf,
  domainOf,
  fits,
  isWhole,
  leavesOf,
  LIMIT,
  optionsOf,
  type Place,
  placeOf,
  type Property,
  type Value,
} from './case';

/** Code that `literal` leaves as it is. */
class Code {
  constructor(readonly text: string) {}
}

export function literal(value: unknown): string {
  if (value instanceof Code) return value.text;
  if (typeof value === 'string') return `'${value.replaceAll('\\', '\\\\')}'`;
  if (Array.isArray(value)) return `[${value.map(literal).join(', ')}]`;
  if (!_.isPlainObject(value)) return String(value);
  const fields = Object.entries(value as object).map(
    ([key, one]) => `${/^\w+$/.test(key) ? key : literal(key)}: ${literal(one)}`,
  );
  return fields.length > 0 ? `{ ${fields.join(', ')} }` : '{}';
}

function valueCode({ kind }: Property, value: Value) {
  const isDate = kind === 'date' && value !== undefined;
  return new Code(isDate ? `new Date(${value as number})` : literal(value));
}

const withoutUndefined = (object: object) => _.omitBy(object, _.isUndefined);

/** A function of the object that holds the property: does it pass the check? */
export function predicateOf({ name, kind: type }: Property, { kind, other }: Check) {
  if (kind === 'filled') return `(o) => o.${name} !== ''`;
  if (kind === 'needs') return `(o) => !o.${other} || o.${name} !== ''`;
  if (kind === 'below') return `(o) => !(o.${name} > o.${other})`;
  if (type === 'list') return `(o) => !o.${name}?.some((n) => n > ${LIMIT})`;
  return `(o) => !(o.${name} > ${LIMIT})`;
}

function rulesOf(property: Property, siblings: Property[]) {
  const check = checkOf(property, siblings);
  if (!check || check.inSchema) return [];
  const rules = {
    max: [`Max(${LIMIT}${property.kind === 'list' ? ', { each: true }' : ''})`],
    filled: ['IsNotEmpty()'],
    needs: [`ValidateIf((o) => o.${check.other})`, 'IsNotEmpty()'],
    below: [`Holds(${predicateOf(property, check)})`],
  }[check.kind];
  return property.initial === undefined ? ['IsOptional()', ...rules] : rules;
}

function schemaOf({ fields = [] }: Property) {
  const refinements = fields.flatMap((field) => {
    const check = checkOf(field, fields);
    if (!check?.inSchema) return [];
    const path = check.inSchema === 'with path' ? `, path: ['${field.name}']` : '';
    return `.refine(${predicateOf(field, check)}, { error: '${check.kind} ${field.name}'${path} })`;
  });
  return refinements.length > 0 ? new Code(`z.looseObject({})${refinements.join('')}`) : undefined;
}

function ownOptionsOf(property: Property, parent?: Property) {
  const { store, ...plain } = optionsOf(property, parent);
  return withoutUndefined({
    ...plain,
    store: store && new Code(store),
    schema: schemaOf(property),
  });
}

/** The option `fields`. */
function fieldOptionsOf(section: Property): object {
  if (!/object|dto/.test(section.kind)) return {};
  const entries = section.fields!.flatMap((field) => [
    ...(section.hasFieldOptions ? [[field.name, ownOptionsOf(field, section)]] : []),
    ...Object.entries(fieldOptionsOf(field)).map(([path, one]) => [`${field.name}.${path}`, one]),
  ]);
  return _.omitBy(Object.fromEntries(entries), _.isEmpty);
}

/** The classes of one release. The last is `App`. */
export class ClassSource {
  readonly #classes: string[] = [];

  /** @param acts Whether the constructors do what the app says. */
  static of(app: App, acts: boolean) {
    return new ClassSource().#write(app, acts);
  }

  #write(app: App, acts: boolean) {
    const { properties } = app;
    const constructorOf = (actions: Action[] = [], of: App) => {
      const lines = (acts ? actions : []).flatMap((one) => actionCode(of, one, 'this') ?? []);
      return lines.length > 0 ? [`constructor(o) { super(o); ${lines.join(' ')} }`] : [];
    };
    const base = [
      ...properties.flatMap((one) => {
        if (one.inBase) return this.#member(one, properties);
        return one.replaces ? this.#member(one.replaces, [], undefined, 'Old') : [];
      }),
      ...constructorOf(app.baseActions, baseOf(app)),
    ];
    const own = [
      ...properties.flatMap((one) => (one.inBase ? [] : this.#member(one, properties))),
      ...constructorOf(app.ownActions, app),
    ];
    if (base.length > 0) this.#declare('class Base extends SettingsBox', base);
    const decorator = app.hasDecorator ? `@settings(${literal(classOptionsOf(app))})\n` : '';
    this.#declare(`${decorator}class App extends ${base.length > 0 ? 'Base' : 'SettingsBox'}`, own);
    return this.#classes.join('\n');
  }

  #declare(head: string, members: string[]) {
    this.#classes.push([`${head} {`, ...members.map((one) => `  ${one}`), '}'].join('\n'));
  }

  #member(property: Property, siblings: Property[], parent?: Property, prefix = '') {
    const { name, kind, forTenant, fields = [] } = property;
    const hasNested = kind === 'instance' && fields.some((one) => rulesOf(one, fields).length > 0);
    const rules = hasNested ? ['ValidateNested()'] : rulesOf(property, siblings);
    const options = withoutUndefined({
      section: ['object', 'dto', 'mixed'].includes(kind) || undefined,
      ...ownOptionsOf(property, parent),
      fields: _.isEmpty(fieldOptionsOf(property)) ? undefined : fieldOptionsOf(property),
      rules: rules.length > 0 ? rules.map((one) => new Code(one)) : undefined,
    });
    const own = this.#initializer(property, prefix);
    const initializer = forTenant
      ? `tenant.isOther ? ${this.#initializer(forTenant, 'Other')} : ${own}`
      : own;
    const isBare = _.isEmpty(options);
    if (isBare && parent?.kind === 'mixed' && siblings[0] !== property)
      return `${name} = ${initializer};`;
    const decorator = isBare ? '@persisted' : `@persisted(${literal(options)})`;
    return `${decorator} /* accessor */ ${name} = ${initializer};`;
  }

  #initializer(property: Property, prefix: string): string {
    const { name, kind, initial, fields = [] } = property;
    const type = prefix + name.toUpperCase();
    const present = fields.filter(({ isAbsent }) => !isAbsent);
    if (kind === 'object' || kind === 'plain') {
      const entries = present.map((one) => [one.name, new Code(this.#initializer(one, prefix))]);
      return literal(Object.fromEntries(entries));
    }
    if (kind === 'section' || kind === 'mixed') {
      const members = fields.map((one) => this.#member(one, fields, property, prefix));
      this.#declare(`class ${type} extends SettingsSection`, members);
    } else if (kind === 'dto' || kind === 'instance') {
      const members = present.map((one) => `${one.name} = ${this.#initializer(one, prefix)};`);
      this.#declare(`class ${type}`, members);
      for (const field of present) {
        for (const rule of rulesOf(field, fields))
          this.#classes.push(`${rule}(${type}.prototype, '${field.name}');`);
      }
    } else return valueCode(property, initial).text;
    return `new ${type}()`;
  }
}

/** What a base constructor knows of the app. */
export function baseOf(app: App): App {
  return { ...app, properties: app.properties.filter(({ inBase }) => inBase) };
}

function classOptionsOf(app: App) {
  const steps = app.moves?.map(({ from, to }) => `move(data, ${literal(from)}, ${literal(to)});`);
  return withoutUndefined({
    domain: domainOf(app),
    ...app.options,
    migrations: steps && { 2: new Code(`(data) => { ${steps.join(' ')} }`) },
  });
}

/** The options for the constructor, apart from the store, the key and `onProblem`. */
export function optionsCode(app: App) {
  const given = (source: 'variable' | 'override' | 'fallback') =>
    leavesOf(app).flatMap((place) => {
      const value = place.property[source];
      return value === undefined ? [] : { place, value };
    });
  const textOf = (value: Value) => (typeof value === 'object' ? JSON.stringify(value) : `${value}`);
  const variables = Object.fromEntries(
    given('variable').flatMap(({ place, value }) =>
      app.hasEntrySources && Array.isArray(value)
        ? value.map((item, i) => [`${variableOf(place)}__${i}`, textOf(item)])
        : [[variableOf(place), textOf(value)]],
    ),
  );
  const env = app.hasEnvDirectory ? {} : { ...variables };
  const sourceOf = (source: 'override' | 'fallback') => {
    const data: Record<string, Value> = {};
    for (const { place, value } of given(source)) {
      const { path, setting, storedPath, property } = place;
      const name = `${source}_${property.name}`.toUpperCase();
      const isExpanded = app.sourceStores === 'expanded';
      if (isExpanded) env[name] = textOf(value);
      const keys = app.sourceStores ? storedPath : path.split('.');
      // Nested, a field would stand for the whole value around it.
      const steps = path === setting ? keys : [...keys.slice(0, -2), keys.slice(-2).join('.')];
      const [entry] =
        app.hasEntrySources && !isExpanded && _.isPlainObject(value) ? Object.entries(value) : [];
      if (entry)
        _.set(data, steps.with(-1, `${steps.at(-1)}.${entry[0].replace('.', '\\.')}`), entry[1]);
      else _.set(data, steps, isExpanded ? `\${${name}}` : value);
    }
    if (_.isEmpty(data) || !app.sourceStores) return _.isEmpty(data) ? undefined : data;
    return new Code(`storeWith(new MemoryStore(), '${domainOf(app)}', ${literal(data)})`);
  };
  const hasVariables = !_.isEmpty(variables);
  return literal(
    withoutUndefined({
      ...(!app.hasDecorator && classOptionsOf(app)),
      overrides: sourceOf('override'),
      defaults: sourceOf('fallback'),
      expandEnv: app.sourceStores === 'expanded' || undefined,
      envPrefix: hasVariables ? 'APP' : undefined,
      env: hasVariables || !_.isEmpty(env) ? env : undefined,
      envDirectory:
        hasVariables && app.hasEnvDirectory
          ? new Code(`folderWith(${literal(variables)})`)
          : undefined,
    }),
  );
}

function variableOf({ path, setting, property }: Place) {
  const steps = path === setting ? '' : `__${property.name}`;
  return `APP_${setting.split('.').map(_.snakeCase).join('_')}${steps}`.toUpperCase();
}

export interface Target {
  readonly place: Place;
  readonly value: Value;
}

/** Those of an action's targets that this release has, and that the action can be done to. */
export function targetsOf(app: App, { kind, targets }: Action): Target[] {
  return targets.flatMap(({ name, value }) => {
    const place = placeOf(app, name);
    if (!place) return [];
    const { property, parent, path, setting } = place;
    // A section takes no field that its default lacks.
    if (property.isAbsent && path === setting) return [];
    if (kind === 'reset') return path === setting ? { place, value } : [];
    if (kind === 'reset path') return { place, value };
    // With `plainJson`, assigning undefined is a reset.
    if (value === undefined && (kind !== 'assign' || app.options?.plainJson)) return [];
    if (value !== undefined && !fits(property, value)) return [];
    if (kind.endsWith('entry') && property.isAbsent) return [];
    if (kind === 'increment' && property.initial === undefined) return [];
    if ((kind === 'increment' || kind === 'add') && (path !== setting || property.isAbsent))
      return [];
    return kind === 'spread' && !parent ? [] : { place, value };
  });
}

/** The one entry of a record, or the first item of a list, that an action on an entry is about. */
export function entryOf(value: Value) {
  return Object.entries(value as object)[0] as [string, Value];
}

/** Undefined if nothing is left to do. */
export function actionCode(app: App, action: Action, box: string): string | undefined {
  const targets = targetsOf(app, action);
  if (action.kind === 'load and save') return `${box}.loadSettings(); ${box}.saveSettings();`;
  if (action.kind === 'reset' && action.targets.length === 0) return `${box}.resetSettings();`;
  if (targets.length === 0) return undefined;

  /** A field of a whole value is changed by assigning a copy of that value. */
  const assigned = (owner: string, group: Target[]) => {
    const [{ place, value }] = group as [Target];
    if (!place.parent || !isWhole(place.parent.property)) return valueCode(place.property, value);
    const fields = group.map((one) => [
      one.place.property.name,
      valueCode(one.place.property, one.value),
    ]);
    return new Code(`copy(${owner}.${place.setting}, ${literal(Object.fromEntries(fields))})`);
  };
  const groups = Object.entries(_.groupBy(targets, ({ place }) => place.setting));
  const assignments = (owner: string) =>
    groups.map(([path, group]) => `${owner}.${path} = ${assigned(owner, group).text};`).join(' ');
  const [{ place, value }] = targets as [Target];
  const { path, parent, property } = place;

  switch (action.kind) {
    case 'reset':
    case 'reset path':
      return `${box}.resetSettings('${path}');`;
    case 'reset entry':
    case 'set entry': {
      const [key, entry] = entryOf(value);
      const steps = literal(key.includes('.') ? [...path.split('.'), key] : `${path}.${key}`);
      if (action.kind === 'reset entry') return `${box}.resetSettings(${steps});`;
      return `setSetting(${box}, ${steps}, ${literal(entry)});`;
    }
    case 'set path':
      return `setSetting(${box}, '${path}', ${valueCode(property, value).text});`;
    case 'update paths': {
      const entries = targets.map((one) => [
        one.place.path,
        valueCode(one.place.property, one.value),
      ]);
      return `${box}.updateSettings(${literal(Object.fromEntries(entries))});`;
    }
    case 'increment':
      return `${box}.${path} += 1;`;
    case 'add':
      return property.kind === 'list'
        ? `${box}.${path}.push(...${literal(value)}); ${box}.saveSettings();`
        : `Object.assign(${box}.${path}, ${literal(value)}); ${box}.saveSettings();`;
    case 'draft':
      return `${box}.updateSettings((draft) => { ${assignments('draft')} });`;
    case 'update': {
      const patch = {};
      for (const [setting, group] of groups) _.set(patch, setting, assigned(box, group));
      return `${box}.updateSettings(${literal(patch)});`;
    }
    case 'spread': {
      if (isWhole(parent!.property)) return assignments(box);
      const copied = `...${box}.toJSON().${parent!.path.replaceAll('.', '?.')}`;
      const field = `${property.name}: ${valueCode(property, value).text}`;
      return `${box}.${parent!.path} = { ${copied}, ${field} };`;
    }
    default:
      return assignments(box);
  }
}
