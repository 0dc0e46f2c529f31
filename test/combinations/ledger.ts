// Follows each stored mark, for two oracles: whatever was stored is still shown, or still in a
// store, or set aside and reported; and no secret's text is in any file or message.
import _ from 'lodash';
import type { SettingsError } from '../../src';
import {
  type App,
  checkOf,
  isWithin,
  leavesOf,
  MARK,
  type Place,
  placeOf,
  placesOf,
  takesOptions,
} from './case';
import { execute } from './process';
import { predicateOf } from './source';
import { type Contents, legible, type Stores } from './stores';

/** What a box shows, by the path of each simple property. */
export type View = Record<string, unknown>;

/** A broken promise. Faults of one `kind` are told apart only by their cases. */
export class Fault extends Error {
  constructor(
    readonly kind: string,
    detail: string,
  ) {
    super(`${kind}: ${detail}`);
  }
}

export const marksIn = (value: unknown): string[] => legible(value).match(MARK) ?? [];

interface Entry {
  readonly mark: string;
  /** The release for which it was stored, and its place there. */
  readonly app: App;
  readonly place: Place;
  readonly isBad: boolean;
  /** The program or a person has replaced it on purpose. */
  isReplaced?: boolean;
  /** No release can be expected to find it any more. */
  isStranded?: boolean;
  /** It was set aside, and that was reported. */
  isSetAside?: boolean;
}

export class Ledger {
  readonly #entries: Entry[] = [];
  /** Marks in `defaults` that some release was free to assign, since they were no external secret yet. */
  readonly #assignable = new Set<string>();

  add(app: App, place: Place, value: unknown, isBad = false) {
    const known = this.#owed.map(({ mark }) => mark);
    for (const mark of _.difference(marksIn(value), known))
      this.#entries.push({ mark, app, place, isBad });
  }

  /** The marks that `isMeant` picks need no longer be kept. */
  release(isMeant: (entry: Entry) => boolean) {
    for (const entry of this.#entries.filter(isMeant)) entry.isReplaced = true;
  }

  /** The marks that `isMeant` picks must be kept, but need no longer be found. */
  strand(isMeant: (entry: Entry) => boolean = () => true) {
    for (const entry of this.#entries.filter(isMeant)) entry.isStranded = true;
  }

  get #owed() {
    return this.#entries.filter(({ isReplaced }) => !isReplaced);
  }

  checkKept(app: App, contents: Contents, problems: SettingsError[]) {
    const domains = Object.values(contents).flatMap((store) => Object.entries(store));
    const marksOf = (pattern: RegExp) =>
      marksIn(domains.filter(([domain]) => pattern.test(domain)));
    const [live, backups, aside] = [/^\w+$/, /before-v\d+$/, /rejected$/].map(marksOf);
    for (const entry of this.#owed) {
      const { mark, place } = entry;
      // An earlier domain keeps its own copy of what is set aside.
      if (aside!.includes(mark))
        entry.isSetAside ||= isReported(placeOf(app, place.property.name) ?? place, problems);
      if (live!.includes(mark)) continue;
      if (backups!.includes(mark) && !findable(entry, app)) continue;
      if (!aside!.includes(mark)) throw new Fault('lost', `${mark} of ${place.path}`);
      if (!entry.isSetAside) throw new Fault('set aside in silence', `${mark} of ${place.path}`);
    }
  }

  /** What this release has stored is in the store that its class names. */
  checkStores(app: App, contents: Contents) {
    for (const { mark, place, app: writer, isSetAside, isStranded } of this.#owed) {
      if (writer !== app || isSetAside || isStranded) continue;
      // A section's field stays where another release has put it, while the class still opens that store.
      const isSame = (one: Entry) =>
        place.parent && one.place.property.name === place.property.name;
      const stores = this.#entries.filter(isSame).map((one) => contents[one.place.store]);
      if (!marksIn([contents[place.store], stores]).includes(mark))
        throw new Fault('in the wrong store', `${mark} of ${place.path} is not in ${place.store}`);
    }
  }

  /** For a start: what it can find it shows, or else it says why not. */
  checkShown(app: App, view: View, problems: SettingsError[]) {
    const shown = marksIn(view);
    for (const entry of this.#owed) {
      const place = findable(entry, app);
      if (!place || entry.isSetAside || shown.includes(entry.mark)) continue;
      if (leavesOf(app).some((one) => isWithin(one.path, place.setting) && isFromOutside(one)))
        continue;
      const detail = `${entry.mark} of ${place.path}`;
      if (!isReported(place, problems)) throw new Fault('ignored in silence', detail);
      if (!this.#mayBeRefused(entry, place, app)) throw new Fault('good value not shown', detail);
    }
  }

  #mayBeRefused({ isBad, place: old }: Entry, place: Place, app: App) {
    const isChecked = leavesOf(app).some(
      ({ property: { check }, setting }) =>
        check && (setting === place.setting || check.other === place.property.name),
    );
    const isBesideBad = this.#entries.some(
      (one) =>
        one.isBad && (one.place.setting === old.setting || isWithin(old.path, one.place.path)),
    );
    const isReshaped = old.property.kind !== place.property.kind || place.property.isAbsent;
    return (
      isBad ||
      isChecked ||
      place.isExternal ||
      isBesideBad ||
      isReshaped ||
      old.store !== place.store ||
      (old.isSecret && !place.isSecret)
    );
  }

  /** @param texts All that the process has thrown, reported or printed. */
  checkMessages(app: App, texts: string[]) {
    const secrets = [...this.#secretsOf(app).map(({ mark }) => mark), ...givenMarks(app, true)];
    for (const text of texts) {
      const mark = secrets.find((one) => text.match(MARK)?.includes(one));
      if (mark) throw new Fault('secret in a message', `${mark} in ${text}`);
    }
  }

  checkFiles(app: App, stores: Stores, problems: SettingsError[]) {
    // An external secret has no key to encrypt with, so a stored one stays, and is reported.
    const secrets = this.#secretsOf(app).filter(({ place }) => !place.isExternal);
    for (const { property } of leavesOf(app).filter(({ isExternal }) => !isExternal))
      marksIn(property.fallback).forEach((mark) => this.#assignable.add(mark));
    const fromOutside = givenMarks(app, false).filter((mark) => !this.#assignable.has(mark));
    for (const [name, text] of stores.texts()) {
      const marks: string[] = text.match(MARK) ?? [];
      const leaked = fromOutside.find((mark) => marks.includes(mark));
      if (leaked) throw new Fault('variable or override stored', `${leaked} in ${name}`);
      // Older releases need the earlier domain, so there a report will do.
      const isEarlier = app.options?.renamedFrom && /[\\/]\.?app\b/.test(name);
      const secret = secrets.find(
        ({ mark, place }) => marks.includes(mark) && !(isEarlier && isReported(place, problems)),
      );
      if (secret) throw new Fault('secret in a file', `${secret.mark} in ${name}`);
    }
  }

  #secretsOf(app: App) {
    return this.#entries.flatMap((entry) => {
      const place = findable(entry, app);
      // What stands in the place of a section is the value of none of its settings.
      const isSecret = place?.isSecret && !(place.property.fields && entry.isBad);
      return isSecret ? { mark: entry.mark, place } : [];
    });
  }
}

/** Where `app` has the value, if the manual says that it finds it. */
function findable({ app: writer, place: old, isStranded }: Entry, app: App) {
  const place = placeOf(app, old.property.name);
  if (!place || isStranded) return undefined;
  if (writer === app) return place;
  // A store that the class no longer names for it, and an object that was encrypted whole.
  const hasLeft = old.store !== 'main' && old.store !== place.store;
  const isSplit = old.isSecret && (old.setting === old.path) !== (place.setting === place.path);
  return hasLeft || isSplit ? undefined : place;
}

export function isFromOutside({ property }: Place) {
  return property.variable !== undefined || property.override !== undefined;
}

/** The marks in the sources of secrets, or else in variables and overrides. */
function givenMarks(app: App, ofSecrets: boolean) {
  return leavesOf(app).flatMap(
    ({ isSecret, isExternal, property: { variable, override, fallback } }) => {
      if (!ofSecrets) return marksIn([variable, override, isExternal && fallback]);
      return isSecret ? marksIn([variable, override, fallback]) : [];
    },
  );
}

function isReported({ path, storedPath }: Place, problems: SettingsError[]) {
  // What stands in the place of a section is told once, for the first of its fields.
  const isAbove = (key?: string) => key !== undefined && isWithin(storedPath.join('.'), key);
  return problems.some(
    ({ setting, message }) =>
      !setting ||
      isWithin(path, setting) ||
      isWithin(setting, path) ||
      isAbove(/"([\w.]+)" is a section/.exec(message)?.[1]),
  );
}

/** A start must not be silent about a state that breaks a rule which the defaults keep. */
export function checkRules(app: App, box: object, problems: SettingsError[]) {
  if (problems.length > 0) return;
  for (const { property, parent, path } of placesOf(app.properties)) {
    const siblings = parent?.property.fields ?? app.properties;
    const check = checkOf(property, siblings);
    // A plain object has no place for a rule, nor a field of one for a schema.
    const isDeclared = check?.inSchema
      ? takesOptions(parent?.parent?.property)
      : !/object|plain/.test(parent?.property.kind ?? '');
    if (!check || !isDeclared || property.isAbsent) continue;
    const holds = execute(`return ${predicateOf(property, check)}`, {});
    const defaults = Object.fromEntries(siblings.map(({ name, initial }) => [name, initial]));
    if (holds(defaults) && !holds(parent ? _.get(box, parent.path) : box))
      throw new Fault('rule broken in silence', path);
  }
}

/** A start shows what its sources give, in their order, or says why not. */
export function checkSources(app: App, box: any, problems: SettingsError[]) {
  const { properties } = box.inspectSettings();
  for (const place of leavesOf(app)) {
    const { override, variable, fallback, isAbsent } = place.property;
    // A field that a section's default lacks is no setting.
    if (isAbsent && place.path === place.setting) continue;
    const isUnset = properties[place.setting]?.source === 'default';
    const given = marksIn(override ?? variable ?? (isUnset ? fallback : undefined));
    const missing = _.difference(given, marksIn(_.get(box, place.path)));
    if (missing.length > 0 && !isReported(place, problems))
      throw new Fault('source ignored in silence', `${missing[0]} of ${place.path}`);
  }
}
