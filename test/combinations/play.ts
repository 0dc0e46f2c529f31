// Plays a case, and asks the oracles after each start and each change. They see what a user sees:
// the public API and the contents of the stores.
import { inspect, isDeepStrictEqual } from 'node:util';
import _ from 'lodash';
import type { SettingsError } from '../../src';
import { sourceFor } from '../toolchains/compilers';
import {
  type Action,
  type App,
  type Case,
  domainOf,
  fits,
  isWhole,
  isWithin,
  leavesOf,
  placeOf,
  placesOf,
  type Run,
  secondRelease,
} from './case';
import { checkRules, checkSources, Fault, Ledger, marksIn, type View } from './ledger';
import { defineClasses, execute, endCase, type Library, loadLibrary, toolchainOf } from './process';
import {
  actionCode,
  baseOf,
  ClassSource,
  entryOf,
  literal,
  optionsCode,
  targetsOf,
} from './source';
import { KEY, legible, Stores, type StoreSet } from './stores';

export interface Outcome {
  fault?: Fault;
  /** What ran, as a program. */
  program: string;
  /** How often each sort of thing happened, to show that cases get somewhere. */
  events: string[];
}

export async function play(given: Case): Promise<Outcome> {
  const together = new Play(given);
  let fault = await together.toEnd();
  if (given.stranger || given.hasTenant) {
    const alone = new Play({ ...given, stranger: undefined, hasTenant: undefined });
    await alone.toEnd();
    const index = _.zip(together.trace, alone.trace).findIndex(([a, b]) => a !== b);
    const detail = `${together.trace[index]}\nbut without it: ${alone.trace[index]}`;
    if (index >= 0) fault = new Fault('another class or box makes a difference', detail);
  }
  endCase();
  return { fault, program: together.lines.join('\n'), events: together.events };
}

/** The result of constructing a box. */
interface Start {
  box?: any;
  error?: SettingsError;
  problems: SettingsError[];
}

class Play {
  readonly lines: string[] = [];
  readonly events: string[] = [];
  /** All that could be observed, in order. */
  readonly trace: string[] = [];
  readonly #stores: Stores;
  readonly #ledger = new Ledger();
  /** The running release, its copy of the library, and what that has thrown, reported or printed. */
  #app!: App;
  #library!: Library;
  #messages: string[] = [];

  constructor(private readonly given: Case) {
    this.#stores = new Stores(given.storage);
  }

  async toEnd() {
    const { given } = this;
    const second = secondRelease(given);
    const mode = `${toolchainOf(given.toolchain).name}; stores: ${given.storage ?? 'memory'}`;
    this.lines.push(`// ${mode}`);
    let hasGoneBack = false;
    try {
      for (const run of given.runs) {
        hasGoneBack ||= this.#app === second && !run.isSecondRelease;
        await this.#run(run.isSecondRelease ? second : given.app, run, hasGoneBack);
      }
      return undefined;
    } catch (thrown) {
      const error = thrown instanceof Fault ? thrown : new Fault('crash', inspect(thrown));
      this.trace.push(error.kind);
      this.lines.push(
        `// The stores hold ${legible(_.omitBy(this.#stores.contents(), _.isEmpty))}`,
      );
      return error;
    }
  }

  async #run(app: App, { edits = [], visitor, batches }: Run, hasGoneBack: boolean) {
    const isNew = app !== this.#app;
    this.#app = app;
    this.#messages = [];
    // An older release writes under its own keys, so from then on either value may be the one shown.
    if (hasGoneBack) this.#ledger.strand();
    for (const edit of edits) this.#editByHand(edit);
    if (visitor) await this.#visit(visitor);

    this.lines.push('', `// A new process${isNew ? ', with these classes:' : '.'}`);
    this.#library = loadLibrary((text) => this.#messages.push(text));
    if (isNew) this.#print(ClassSource.of(app, true));
    const start = await this.#start(hasGoneBack);
    if (!start.box) return;
    try {
      for (const batch of batches) {
        batch.forEach((action, index) => this.#act(start, action, index === 0));
        await this.#settle(start);
        if (hasGoneBack) this.#ledger.strand();
      }
    } finally {
      await start.box.closeSettings().catch(() => {});
    }
  }

  /** Starts the app. What its constructors do is judged against a start in which they do nothing. */
  async #start(hasGoneBack: boolean): Promise<Start> {
    const [app, ledger] = [this.#app, this.#ledger];
    const copy = this.#stores.copy();
    const stores = this.#stores.open(this.#library);
    const tenant = { isOther: false };
    await this.#meetStranger();
    const App = this.#define(app, true, stores, tenant);
    if (this.given.hasTenant) await this.#meetTenant(App, tenant);

    const maker = this.given.hasKeyProvider || this.#stores.isAsync ? 'await App.open' : 'new App';
    const key = this.given.hasKeyProvider ? ', with a function that promises the key' : '';
    this.lines.push(`box = ${maker}(${optionsCode(app)}); // on the store main${key}`);
    const start = await this.#construct(App, app, stores, this.#stores.isAsync);
    const quiet = await this.#startAfresh(copy);
    const actions = [
      ...(app.baseActions ?? []).map((action) => [baseOf(app), action] as const),
      ...(app.ownActions ?? []).map((action) => [app, action] as const),
    ].filter(([known, action]) => actionCode(known, action, 'this'));
    this.events.push(start.box ? 'started' : 'did not start');

    if (quiet.box) {
      ledger.checkShown(app, viewOf(app, quiet.box), quiet.problems);
      checkRules(app, quiet.box, quiet.problems);
      checkSources(app, quiet.box, quiet.problems);
    } else if (!mayNotStart(app, quiet.error!)) {
      throw new Fault('does not start', quiet.error!.message);
    }
    if (actions.length === 0 && Boolean(start.box) !== Boolean(quiet.box))
      throw new Fault('a fresh start differs', (start.error ?? quiet.error)!.message);
    if (start.box && quiet.box) {
      const before = viewOf(app, quiet.box);
      const expected = actions.reduce((view, one) => this.#expect(view, ...one), before);
      this.#accept(before, expected, viewOf(app, start.box), actions);
      if (hasGoneBack) ledger.strand();
      await this.#settle(start);
    } else {
      // One constructor's change may stand, although the next one's was refused.
      const touched = actions.flatMap((one) => this.#touchedBy(...one));
      if (actions.length > 1 || !quiet.box)
        ledger.release(({ place }) => touched.includes(place.property.name));
      ledger.checkKept(app, this.#stores.contents(), start.problems);
      ledger.checkMessages(app, this.#messages);
    }
    return start;
  }

  #act({ box }: Start, action: Action, isFlushed: boolean) {
    const app = this.#app;
    const code = actionCode(app, action, 'box');
    if (!code) return;
    const [before, stored] = [viewOf(app, box), legible(this.#stores.contents())];
    const heard: { name: string }[][] = [];
    const stop =
      this.given.listens && box.onSettingsChange((all: []) => heard.push(all), { together: true });
    this.lines.push(code);
    try {
      execute(code, { ...this.#library, box });
    } catch (error) {
      this.#note(error, 'throws');
      this.events.push('refused');
      const isQueued = !isFlushed && (app.options?.writeDelay || this.#stores.isAsync);
      if (!isQueued && stored !== legible(this.#stores.contents()))
        throw new Fault('a refused change is stored', `before it, the stores held ${stored}`);
      // A change in place is the program's own, and stays until it is dropped.
      if (action.kind === 'add') {
        this.lines.push('box.loadSettings();');
        box.loadSettings();
      }
      compare('a refused change shows', before, viewOf(app, box));
      if (heard.length > 0 && action.kind !== 'add')
        throw new Fault('a refused change is heard', code);
      return;
    } finally {
      stop?.();
    }
    if (stop) checkHeard(before, viewOf(app, box), heard);
    this.events.push('accepted');
    this.#accept(before, this.#expect(before, app, action), viewOf(app, box), [[app, action]]);
  }

  /** What the box should show after an action. A path is left out if that is not known. */
  #expect(before: View, known: App, action: Action): View {
    const view = _.cloneDeep(before);
    if (action.kind === 'reset' || action.kind === 'reset path') {
      const touched = this.#touchedBy(known, action);
      const isKept = (path: string) => !touched.includes(path.split('.').at(-1)!);
      return _.pickBy(view, (_value, path) => isKept(path));
    }
    for (const { place, value } of targetsOf(known, action)) {
      const { path, property } = place;
      const old: any = view[path];
      if (action.kind.endsWith('entry')) {
        // Only the entry `0` of a list has a default, and what follows it may move up.
        const [key, entry] = entryOf(value);
        if (action.kind === 'set entry' && old) old[key] = entry;
        else if (property.kind === 'record' && old && !property.fallback) delete old[key];
        else delete view[path];
      } else if (action.kind === 'increment' || action.kind === 'add') {
        if (!(path in view)) continue;
        if (action.kind === 'increment') view[path] = old + 1;
        else view[path] = Array.isArray(old) ? old.concat(value) : { ...old, ...(value as object) };
      } else {
        const isDate = property.kind === 'date' && value !== undefined;
        view[path] = isDate ? new Date(value as number) : value;
        // The fresh start tells whether the entries from `defaults` belong there.
        const isFilled = place.parent?.property.options?.fillDefaults && property.fallback;
        if (isFilled && property.kind === 'record') delete view[path];
      }
    }
    return view;
  }

  /** The names of the properties that an action is meant to change. */
  #touchedBy(known: App, action: Action) {
    const paths = targetsOf(known, action).map(({ place }) => place.path);
    const isAll = action.kind === 'reset' && action.targets.length === 0;
    return placesOf(this.#app.properties)
      .filter((one) => (isAll ? one.isResettable : paths.some((path) => isWithin(one.path, path))))
      .map(({ property }) => property.name);
  }

  #accept(before: View, expected: View, after: View, actions: (readonly [App, Action])[]) {
    const app = this.#app;
    compare('an accepted change shows wrongly', expected, after);
    const touched = actions.flatMap((one) => this.#touchedBy(...one));
    const reset = actions.flatMap((one) =>
      one[1].kind.startsWith('reset') ? this.#touchedBy(...one) : [],
    );
    // A reset deletes a whole value, with the fields that the default no longer has.
    for (const { property } of placesOf(app.properties)) {
      if (isWhole(property) && reset.includes(property.name))
        this.#ledger.release(
          ({ place }) =>
            place.parent?.property.name === property.name && !placeOf(app, place.property.name),
        );
    }
    for (const place of leavesOf(app)) {
      const { path, property } = place;
      if (!touched.includes(property.name)) continue;
      const [old, now] = [marksIn(before[path]), marksIn(after[path])];
      // A reset also drops what a source, or an older release's key, keeps from being shown.
      const isHidden = property.variable !== undefined || property.override !== undefined;
      this.#ledger.release(
        ({ mark, place, isStranded }) =>
          (old.includes(mark) && !now.includes(mark)) ||
          ((isHidden || Boolean(isStranded)) &&
            reset.includes(property.name) &&
            place.property.name === property.name),
      );
      const given = actions.flatMap(([, { targets }]) => marksIn(targets));
      this.#ledger.add(app, place, _.intersection(now, given));
    }
  }

  /** Waits until all is written, and asks every oracle. */
  async #settle({ box, problems }: Start) {
    const [app, ledger] = [this.#app, this.#ledger];
    const shown = viewOf(app, box);
    await box.flushSettings().catch((error: Error) => {
      throw new Fault('an accepted change is not written', error.message);
    });
    compare('a flush changes the box', shown, viewOf(app, box));
    const { getSetting } = this.#library as { getSetting?: (box: object, path: string) => unknown };
    // A field that a section's default lacks is no setting, and so has no path.
    const places = leavesOf(app).filter(
      ({ property, path, setting }) => !property.isAbsent || path !== setting,
    );
    if (getSetting) {
      const read = Object.fromEntries(places.map(({ path }) => [path, getSetting(box, path)]));
      compare('a path reads wrongly', read, shown);
    }
    const contents = this.#stores.contents();
    this.trace.push(legible(shown), legible(contents));
    const fresh = await this.#startAfresh(this.#stores.copy());
    if (!fresh.box) throw new Fault('a fresh start fails', fresh.error!.message);
    compare('a fresh start differs', shown, viewOf(app, fresh.box));

    ledger.checkKept(app, contents, problems);
    ledger.checkStores(app, contents);
    const printed = [inspect(box, { depth: 9 }), legible([box, box.inspectSettings()])];
    ledger.checkMessages(app, [...this.#messages, ...printed]);
    ledger.checkFiles(app, this.#stores, problems);
  }

  /** A start with new classes, whose constructors do nothing, on data that nobody else has. */
  async #startAfresh(copy: Stores) {
    const stores = copy.open(this.#library);
    const App = this.#define(this.#app, false, stores);
    const start = await this.#construct(App, this.#app, stores, false, true);
    await start.box?.closeSettings().catch(() => {});
    return start;
  }

  #define(app: App, acts: boolean, stores: StoreSet, tenant = { isOther: false }) {
    const scope = { ...this.#library, ...stores, tenant };
    return defineClasses(ClassSource.of(app, acts), this.given.toolchain, scope);
  }

  /** @param isAside The box is not the one that the case is about. */
  async #construct(App: any, app: App, stores: StoreSet, isAsync: boolean, isAside = false) {
    const problems: SettingsError[] = [];
    const provide = async () => (isAside || this.trace.push('asks for the key'), KEY);
    const options = {
      ...execute(`return ${optionsCode(app)}`, this.#library),
      ...{ store: stores.main, watch: false },
      secretKey: this.given.hasKeyProvider ? provide : KEY,
      onProblem: (problem: SettingsError) => {
        problems.push(problem);
        if (!isAside) this.#note(problem, 'reports');
      },
    };
    try {
      const opens = isAsync || this.given.hasKeyProvider;
      const box = opens ? await App.open(options) : new App(options);
      // A class whose source is hidden finishes its start at its first use, and may fail there.
      if (!isAside) viewOf(app, box);
      return { box, problems };
    } catch (error) {
      if (!isAside) this.#note(error, 'throws');
      return { error: error as SettingsError, problems };
    }
  }

  #note(error: any, verb: 'throws' | 'reports') {
    const { code, setting, message, reasons, cause } = error;
    this.lines.push(`//   ${verb} ${code}: ${message}`);
    this.trace.push(`${verb} ${code} for ${setting}`);
    this.#messages.push([message, reasons, cause?.message].join(' '));
    if (!(error instanceof this.#library.SettingsError)) throw new Fault('crash', error.stack);
  }

  #editByHand({ name, value, isBad }: NonNullable<Run['edits']>[number]) {
    const app = this.#app;
    const place = placeOf(app, name);
    if (!place) return;
    const [domain, contents] = [domainOf(app), this.#stores.contents()];
    const { store, storedPath } = place;
    // A person edits only files that are up to date, and cannot edit inside an encrypted value.
    const version = app.moves ? 2 : (app.options?.version ?? 1);
    const isCurrent = (data: unknown) =>
      _.get(data, ['__settings-box__', 'version'], 1) === version;
    const files = Object.values(contents).flatMap((all) => all[domain] ?? all.app ?? []);
    if (!files.every(isCurrent)) return;
    const outer = storedPath.slice(1).map((_key, i) => storedPath.slice(0, i + 1));
    const isInTheWay = (json: any) => json !== undefined && (!_.isPlainObject(json) || json.$type);
    if (outer.some((keys) => isInTheWay(_.get(contents[store][domain], keys)))) return;

    this.lines.push(`// By hand, in ${store}: ${literal(storedPath)} = ${literal(value)}`);
    // A store that has data under the domain's new name does not take over the old.
    const earlier = contents[store][domain] ? [] : marksIn(contents[store].app);
    this.#ledger.strand(({ mark }) => earlier.includes(mark));
    const replaced = marksIn(_.get(contents[store][domain], storedPath));
    this.#stores.edit(store, domain, (data) => {
      _.set(data, storedPath, value);
      if (version > 1) data['__settings-box__'] = { version };
    });
    // It also hides what the setting has under an earlier key, or in another store.
    const ofSetting = storedPath.slice(0, place.setting.split('.').length);
    const here = marksIn(_.get(this.#stores.contents()[store][domain], ofSetting));
    const names = placesOf(app.properties)
      .filter(({ setting }) => setting === place.setting)
      .map(({ property }) => property.name);
    this.#ledger.release(
      ({ mark, place }) =>
        replaced.includes(mark) || (names.includes(place.property.name) && !here.includes(mark)),
    );
    this.#ledger.add(app, place, value, isBad || !fits(place.property, value));
  }

  async #visit(visitor: NonNullable<Run['visitor']>) {
    const app = this.#app;
    this.#library = loadLibrary();
    const stores = this.#stores.open(this.#library);
    const options = { domain: domainOf(app), version: 2 };
    const tool: App = { properties: [{ name: 'verbose', kind: 'flag', initial: false }], options };
    const visiting = visitor === 'twin' ? app : tool;
    if (visitor === 'twin') stores.main = this.#stores.copy().open(this.#library).main;
    this.lines.push(
      visitor === 'twin'
        ? '// The next release starts and ends with a copy of main, and the same other stores.'
        : `// A class with another setting starts and ends with ${literal(options)}.`,
    );
    const App = this.#define(visiting, false, stores);
    const { box } = await this.#construct(App, visiting, stores, this.#stores.isAsync, true);
    await box?.closeSettings().catch(() => {});
  }

  async #meetStranger() {
    if (!this.given.stranger) return;
    const { app, isConstructed } = this.given.stranger;
    const stores = new Stores().open(this.#library);
    this.lines.push(`{ // Unrelated, and ${isConstructed ? 'constructed' : 'only defined'}:`);
    this.#print(ClassSource.of(app, true).replace(/^/gm, '  '));
    this.lines.push('}');
    const App = this.#define(app, true, stores);
    const start = isConstructed && (await this.#construct(App, app, stores, false, true));
    await start?.box?.closeSettings().catch(() => {});
  }

  async #meetTenant(App: any, tenant: { isOther: boolean }) {
    this.lines.push('// First, a box is made with `tenant.isOther`, in a suite of its own.');
    const stores = new Stores().open(this.#library);
    const app = { ...this.#app, options: { ...this.#app.options, suite: 'other' } };
    tenant.isOther = true;
    const options = { ...app, properties: [], hasDecorator: undefined };
    const { box } = await this.#construct(App, options, stores, this.#stores.isAsync, true);
    await box?.closeSettings().catch(() => {});
    tenant.isOther = false;
  }

  #print(source: string) {
    const { mode } = toolchainOf(this.given.toolchain);
    this.lines.push(sourceFor(source, mode).replaceAll('/* accessor */ ', ''));
  }
}

function viewOf(app: App, box: object): View {
  return Object.fromEntries(leavesOf(app).map(({ path }) => [path, _.cloneDeep(_.get(box, path))]));
}

/** A listener with `together` is called once, with every change. */
function checkHeard(before: View, after: View, calls: { name: string }[][]) {
  const isHeard = (path: string) =>
    calls.flat().some(({ name }) => isWithin(path, name) || isWithin(name, path));
  compare(
    'a change is not heard',
    _.omitBy(before, (_value, path) => isHeard(path)),
    after,
  );
  if (calls.length > 1) throw new Fault('one write is heard twice', inspect(calls));
}

function compare(kind: string, expected: View, actual: View) {
  const path = Object.keys(expected).find((one) => !isDeepStrictEqual(expected[one], actual[one]));
  if (path)
    throw new Fault(kind, `${path} is ${inspect(actual[path])}, not ${inspect(expected[path])}`);
}

/** The failures of a start that the manual announces. */
function mayNotStart(app: App, { code }: SettingsError) {
  const leaves = leavesOf(app).map(({ property }) => property);
  if (code === 'INVALID_ENVIRONMENT')
    return leaves.some(
      ({ variable, override }) =>
        (override ?? (app.options?.invalidEnv ? undefined : variable)) !== undefined,
    );
  // A default that has to be saved may have no form without a tag.
  if (code === 'UNSUPPORTED_VALUE')
    return (
      app.options?.plainJson &&
      placesOf(app.properties).some(({ property }) => property.options?.saveDefault)
    );
  const hasSecret = placesOf(app.properties).some(({ isSecret }) => isSecret);
  return /^INVALID_(DEFINITION|OPTION)$/.test(code) && hasSecret && app.options?.plainJson;
}
