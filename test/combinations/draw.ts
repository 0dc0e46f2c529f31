// Makes up cases. They are small, and each leans towards a few features, so that those meet.
import _ from 'lodash';
import { TOOLCHAINS } from '../toolchains/compilers';
import { Random } from '../toolchains/generated/chains';
import {
  type Action,
  ACTIONS,
  type App,
  type Case,
  type Change,
  type Check,
  dropClashes,
  isSimple,
  isWhole,
  type Kind,
  leavesOf,
  LIMIT,
  type Options,
  PATH_ACTIONS,
  placesOf,
  type Property,
  type Run,
  secondRelease,
  SECTION_KINDS,
  type Value,
  WHOLE_KINDS,
} from './case';
import { abilities } from './process';

const FEATURES = [
  ...['checks', 'secret', 'store', 'keys', 'options', 'sources', 'subclass', 'constructors'],
  ...['edits', 'neighbours', 'paths', 'deployment'],
] as const;
type Feature = (typeof FEATURES)[number];

/** SWC is the quickest, and has every decorator mode. */
const QUICK_TOOLCHAINS = TOOLCHAINS.filter(({ name }) => name.startsWith('SWC'));

export function drawCase(seed: number): Case {
  // Neighbouring seeds would start alike. Going through JSON drops what is undefined.
  const random = new Random(Math.imul(seed ^ (seed >>> 7), 0x9e3779b1) >>> 0);
  return JSON.parse(JSON.stringify(new Draw(random).case()));
}

class Draw {
  readonly #features: Set<Feature>;
  readonly #marks = new Set<number>();
  #names = 0;

  constructor(private readonly random: Random) {
    const able: Partial<Record<Feature, boolean>> = abilities();
    this.#features = new Set(FEATURES.filter((one) => random.below(5) < 2 && able[one] !== false));
    if (this.#features.has('deployment')) this.#features.add('sources');
  }

  case(): Case {
    const { random } = this;
    const app = this.#app();
    // A step would have to know of another change to the keys, so there is only one of those.
    const changes = _.uniqBy(
      random.list(random.pick([0, 1, 1, 1, 2]), () => this.#change(app)),
      ({ kind }) => (/^(rename$|move)/.test(kind) ? 'keys' : kind),
    );
    const second = secondRelease({ app, changes, runs: [] });
    const releases = random.pick(
      changes.length > 0 ? ['12', '12', '12', '122', '112', '1212'] : ['1', '11'],
    );
    const inFiles = random.oneIn(this.#features.has('secret') ? 5 : 30);
    return {
      toolchain: random.pick(QUICK_TOOLCHAINS).name,
      storage: inFiles
        ? 'files'
        : this.#maybe(8, () => random.pick(['asynchronous', 'asynchronous vault'] as const)),
      hasKeyProvider: this.#maybe(4, () => true),
      ...{ app, changes },
      runs: [...releases].map((one) => (one === '1' ? this.#run(app) : this.#run(second, true))),
      stranger: this.#with('neighbours', 2, () => ({
        app: new Draw(random).#app(),
        isConstructed: this.#maybe(2, () => true),
      })),
      listens: this.#with('paths', 2, () => true),
      hasTenant: app.properties.some(({ forTenant }) => forTenant) || undefined,
    };
  }

  #app(): App {
    const { random } = this;
    const properties = this.#properties(1 + random.below(3), 0);
    for (const property of properties) {
      const other = () => ({ ...this.#group('section', 1), name: property.name });
      property.inBase = this.#with('subclass', 2, () => true);
      if (property.kind !== 'section') continue;
      property.forTenant = this.#with('neighbours', 2, other);
      if (property.inBase || !property.fields!.some(isSimple)) continue;
      property.replaces = this.#with('subclass', 2, () => ({
        name: property.name,
        kind: 'section',
        fields: property.fields!.filter(isSimple).map(({ name, kind }) => {
          return { name, kind, initial: this.#initial(kind), options: this.#options(name, kind) };
        }),
      }));
    }
    dropClashes(properties);
    const app: App = {
      properties,
      hasDecorator: this.#maybe(3, () => true),
      options: {
        plainJson: this.#maybe(this.#features.has('secret') ? 20 : 6, () => true),
        writeDelay: this.#maybe(4, () => 60_000),
        invalidEnv: this.#with('deployment', 2, () => 'report'),
      },
      sourceStores: this.#with('deployment', 2, () => 'expanded') ?? this.#maybe(3, () => 'plain'),
      hasEntrySources: this.#with('paths', 2, () => true),
      hasEnvDirectory: this.#with('deployment', 3, () => true),
    };
    const base = { properties: properties.filter(({ inBase }) => inBase) };
    app.baseActions = this.#with('constructors', 1, () => [this.#action(base)]);
    app.ownActions = this.#with('constructors', 3, () => {
      const action = this.#action(app);
      // A subclass's plain set can be an initializer. test/toolchains has those cases.
      return [/assign|spread/.test(action.kind) ? { ...action, kind: 'update' } : action];
    });
    return app;
  }

  #properties(count: number, depth: number, parent?: Kind): Property[] {
    const { random } = this;
    // A plain object makes a section of each object in it, and a whole value has no sections.
    const groups: readonly Kind[] =
      !parent || parent === 'section'
        ? ['section', 'section', ...SECTION_KINDS, ...WHOLE_KINDS]
        : parent === 'object'
          ? ['object']
          : [];
    const properties = random.list(count, () =>
      groups.length > 0 && depth < 2 && random.oneIn(depth === 0 ? 2 : 5)
        ? this.#group(random.pick(groups), depth + 1)
        : this.#simple(parent),
    );
    for (const property of [...properties]) {
      property.check = this.#with('checks', parent ? random.pick([1, 2]) : 2, () =>
        this.#check(property, properties, parent),
      );
    }
    return properties;
  }

  #group(kind: Kind, depth: number): Property {
    const name = this.#name();
    const fields = this.#properties(1 + this.random.below(3), depth, kind);
    if (kind === 'plain' && fields.length > 1) fields[1]!.isAbsent = this.#maybe(3, () => true);
    const hasFieldOptions = /object|dto/.test(kind)
      ? this.#with('paths', 1, () => true)
      : undefined;
    return { name, kind, fields, hasFieldOptions, options: this.#options(name, kind) };
  }

  #simple(parent?: Kind, given?: Kind): Property {
    const kinds: Kind[] = ['number', 'number', 'number', 'text', 'text', 'text', 'flag', 'date'];
    const kind = given ?? this.random.pick<Kind>([...kinds, 'list', 'record']);
    const name = this.#name();
    const source = () => (kind === 'date' ? undefined : this.#value(kind, 20));
    const hasSources = this.#features.has('paths') || !parent || !isWhole({ name, kind: parent });
    return {
      ...{ name, kind, initial: this.#initial(kind), options: this.#options(name, kind) },

      variable: hasSources ? this.#with('sources', 7, source) : undefined,
      override: hasSources ? this.#with('sources', 9, source) : undefined,
      fallback: hasSources ? this.#with('sources', 4, source) : undefined,
    };
  }

  /** It may add the field that the check compares with. */
  #check({ kind }: Property, siblings: Property[], parent?: Kind): Check | undefined {
    const { random } = this;
    const inSchema =
      parent && (parent === 'object' || parent === 'plain' || random.oneIn(2))
        ? random.pick(['with path', 'without path'] as const)
        : undefined;
    const other = (kind: Kind) => siblings[siblings.push(this.#simple(parent, kind)) - 1]!.name;
    if (kind === 'list') return { kind: 'max', inSchema };
    if (kind === 'number')
      return random.oneIn(2)
        ? { kind: 'max', inSchema }
        : { kind: 'below', other: other('number'), inSchema };
    if (kind !== 'text') return undefined;
    return random.oneIn(2)
      ? { kind: 'filled', inSchema }
      : { kind: 'needs', other: other('flag'), inSchema };
  }

  #options(name: string, kind: Kind): Options {
    const isSection = (SECTION_KINDS as readonly Kind[]).includes(kind);
    const holdsParts = !isSection && !['number', 'text', 'flag', 'date'].includes(kind);
    return {
      secret: this.#with('deployment', 8, () => 'external') ?? this.#with('secret', 3, () => true),
      store: this.#with('store', 3, () => this.random.pick(['vault', 'vault', 'spare'] as const)),
      key: this.#with('keys', 3, () => this.random.pick([`${name}_key`, `${name}.key`])),
      resettable: this.#with('options', 3, () => false),
      saveDefault: this.#with('options', 5, () => true),
      deep: holdsParts ? this.#with('options', 2, () => true) : undefined,
      fillDefaults: kind === 'plain' ? this.#maybe(2, () => true) : undefined,
    };
  }

  /** Some defaults break the rules that may be drawn for them. */
  #initial(kind: Kind): Value {
    const { random } = this;
    if (kind === 'number') return random.pick([1, 1, 400_001, 400_001, 999_999, undefined]);
    if (kind === 'text') return random.pick(['', '', 'default', 'default', undefined]);
    return { flag: false, date: 0, list: random.pick([[], [1]]), record: {} }[kind as string];
  }

  /** One in `rarity` is of the sort that a rule refuses. */
  #value(kind: Kind, rarity = 5): Value {
    const { random } = this;
    if (kind === 'flag') return !random.oneIn(4);
    if (kind === 'text') return random.oneIn(rarity) ? '' : `text${this.#mark()}`;
    if (kind === 'list') return random.list(1 + random.below(2), () => this.#value('number', 10));
    if (kind === 'record') return { [random.pick(['one', 'two', 'a.b'])]: this.#mark() };
    return this.#mark(random.oneIn(rarity));
  }

  #change(app: App): Change {
    const { random } = this;
    const { property } = random.pick(placesOf(app.properties));
    const { name, kind, options = {} } = property;
    const set = (to: Partial<Property>): Change => ({ kind: 'set', name, to });
    const switched = (option: keyof Options, to: Options): Change =>
      options[option] ? { kind: 'drop', name, option } : set({ options: to });
    const reshaped: Partial<Record<Kind, Kind>> = {
      ...{ plain: 'object', instance: 'dto', dto: 'instance', number: 'text', text: 'number' },
    };
    const lifted = leavesOf(app).find((one) => one.parent && one.property.options?.store);
    const changes: (Change | undefined)[] = [
      ...random.list(3, () => switched('secret', { secret: true })),
      ...random.list(2, () => switched('store', { store: 'vault' })),
      ...random.list(
        12,
        () => lifted && { kind: 'lift store' as const, name: lifted.property.name },
      ),
      ...(['rename', 'rename', 'move', 'move', 'move into section', 'remove'] as const).map(
        (kind) => ({ kind, name }),
      ),
      ...(['rename domain', 'rename domain', 'raise version', 'switch plainJson'] as const).map(
        (kind) => ({ kind }),
      ),
      ...random.list(isWhole(property) ? 8 : 1, () => {
        const to = property.hasFieldOptions ? undefined : reshaped[kind];
        return to && set({ kind: to, initial: this.#initial(to) });
      }),
      this.#with('deployment', 1, () => set({ options: { secret: 'external' } })),
      isSimple(property) ? set({ initial: this.#initial(kind) }) : undefined,
      kind === 'number' ? set({ check: { kind: 'max' } }) : undefined,
    ];
    return random.pick(changes.filter((one) => one !== undefined));
  }

  #run(app: App, isSecondRelease?: true): Run {
    const { random } = this;
    const batch = () => random.list(random.pick([1, 1, 2, 3]), () => this.#action(app));
    const edit = () => {
      const { name, kind, fields } = random.pick(placesOf(app.properties)).property;
      if (!fields && kind !== 'date' && !random.oneIn(3)) return { name, value: this.#value(kind) };
      const junk = {
        number: `junk${this.#mark()}`,
        text: random.pick([{ junk: this.#mark() }, `digits${this.#mark()}`]),
        list: [this.#mark(), `junk${this.#mark()}`],
      }[kind as string];
      return { name, value: junk ?? `junk${this.#mark()}`, isBad: true as const };
    };
    const canEdit = app.properties.length > 0;
    return {
      isSecondRelease,
      edits: canEdit ? this.#with('edits', 1, () => random.list(random.below(4), edit)) : undefined,
      visitor: app.moves && this.#maybe(3, () => random.pick(['tool', 'twin'] as const)),
      batches: random.list(isSecondRelease ? random.below(3) : 1 + random.below(3), batch),
    };
  }

  #action(app: App): Action {
    const { random } = this;
    const leaves = leavesOf(app);
    const kind = random.pick<Action['kind']>([
      ...ACTIONS,
      ...(['assign', 'assign', 'assign', 'assign', 'update', 'update', 'reset'] as const),
      ...(this.#features.has('paths') ? [...PATH_ACTIONS, ...PATH_ACTIONS, ...PATH_ACTIONS] : []),
    ]);
    if (leaves.length === 0) return { kind: random.pick(['reset', 'load and save']), targets: [] };
    if (kind === 'load and save' || (kind === 'reset' && random.oneIn(2)))
      return { kind, targets: [] };
    if (kind === 'reset' || kind === 'reset path')
      return { kind, targets: [{ name: random.pick(placesOf(app.properties)).property.name }] };

    const wanted = /add|entry/.test(kind) ? /list|record/ : kind === 'increment' ? /number/ : /./;
    const fitting = leaves.filter(({ property }) => wanted.test(property.kind));
    if (fitting.length === 0) return this.#action(app);
    const count = /update|draft/.test(kind) ? 1 + random.below(4) : 1;
    const chosen = new Set(random.list(count, () => random.pick(fitting).property));
    const valueOf = (one: Kind) =>
      kind === 'assign' && !/list|record/.test(one) && random.oneIn(20)
        ? undefined
        : this.#value(one);
    return { kind, targets: [...chosen].map(({ name, kind }) => ({ name, value: valueOf(kind) })) };
  }

  #mark(isAboveLimit = false): number {
    const [from, to] = isAboveLimit ? [LIMIT + 10, 990_000] : [100_010, LIMIT];
    const mark = from + 10 * this.random.below((to - from) / 10);
    // The mark 400000 would be taken for what an increment made of a default.
    if (this.#marks.has(mark) || mark % 100_000 <= 10) return this.#mark(isAboveLimit);
    this.#marks.add(mark);
    return mark;
  }

  #name() {
    const index = this.#names++;
    return String.fromCharCode(97 + (index % 26)).repeat(1 + Math.floor(index / 26));
  }

  #maybe<const T>(rarity: number, make: () => T) {
    return this.random.oneIn(rarity) ? make() : undefined;
  }

  #with<const T>(feature: Feature, rarity: number, make: () => T) {
    return this.#features.has(feature) ? this.#maybe(rarity, make) : undefined;
  }
}
