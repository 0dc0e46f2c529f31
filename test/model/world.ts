// A store, the processes that write to it, and a plain model of what it should hold.
import assert from 'node:assert';
import _ from 'lodash';
import { type Json, MemoryStore, type SettingsError, type SettingsStore } from '../../src';
import { RELEASES, type Setting, SETTINGS } from './app';

export interface Writer {
  readonly label: string;
  readonly release: number;
  readonly box: any;
}

/** A setting's usable stored value as the model holds it. Undefined if there is none. */
export type Stored = any;

/** The same data under another location, so that its boxes share nothing with those of this process. */
function asOtherProcess(store: SettingsStore): SettingsStore {
  const name = _.uniqueId('process');
  return {
    async: store.async,
    locate: (address, key) => `${name}:${store.locate(address, key)}`,
    read: (address, context) => store.read(address, context),
    update: (address, change, context) => store.update(address, change, context),
    remove: (address) => store.remove(address),
  };
}

export function modelOf({ name, toModel }: Setting, box: object): any {
  const value = _.get(box, name);
  return JSON.parse(JSON.stringify(toModel ? toModel(value) : value));
}

const DEFAULTS = RELEASES.map((Box) => new Box({ store: new MemoryStore() }));

/** What a box of that release should show. */
export function shown(setting: Setting, stored: Stored, release: number): any {
  const fallback = modelOf(setting, DEFAULTS[release]!);
  return setting.form === 'fields' ? { ...fallback, ...stored } : (stored ?? fallback);
}

export const settingsOf = (release: number) => SETTINGS.filter(({ since = 0 }) => since <= release);

export class World {
  readonly log: string[] = [];
  readonly writers: Writer[] = [];
  readonly changedInStep = new Set<string>();
  /** Marks of stored data that no box can use. Each must stay in the store, or be set aside. */
  readonly owed = new Map<number, { name: string; isBad: boolean }>();
  /** More than one only within a step, where the design leaves a choice. */
  readonly #possible = new Map<Setting, Stored[]>(SETTINGS.map((one) => [one, [undefined]]));
  readonly #problems: SettingsError[] = [];
  #last = 7_000_000;

  constructor(
    readonly store: SettingsStore,
    readonly suite: string,
  ) {}

  /** A number that has not been used yet, so that each value can be traced. */
  unique() {
    return ++this.#last;
  }

  stored(setting: Setting): Stored {
    return this.#possible.get(setting)![0];
  }

  expect(setting: Setting, outcomes: (before: Stored) => Stored[]) {
    this.#possible.set(
      setting,
      _.uniqWith(this.#possible.get(setting)!.flatMap(outcomes), _.isEqual),
    );
  }

  /** Writers 0 and 1 share a process. No writer hears of another process until it writes or loads. */
  async start() {
    const [first, second, third] = [0, 1, 2].map(() => asOtherProcess(this.store));
    const plans = [
      [0, first, 0],
      [0, first, 60_000],
      [1, second, 0],
      [1, third, 60_000],
    ] as const;
    for (const [release, store, writeDelay] of plans) {
      const box = await this.#open(release, store!, this.#problems, writeDelay);
      this.writers.push({ label: `writer${this.writers.length}`, release, box });
    }
  }

  async stop() {
    for (const { box } of this.writers) await box.closeSettings();
  }

  /** Puts `json` at a dotted path, as a person with an editor would. What that replaces is not owed. */
  async editByHand(name: string, json: Json | undefined) {
    this.log.push(`by hand: ${name} = ${JSON.stringify(json)}`);
    const [key] = name.split('.') as [string];
    await this.store.update({ domain: 'App', suite: this.suite }, (current) => {
      const data = _.cloneDeep({ [key]: current.get(key) });
      if (json === undefined) _.unset(data, name);
      else _.set(data, name, json);
      return new Map([[key, data[key]]]);
    });
    const all = (await this.#dump('App')) + (await this.#dump('App.rejected'));
    for (const mark of this.owed.keys()) if (!all.includes(`${mark}`)) this.owed.delete(mark);
  }

  /** Holds a new start of each release against the model. */
  async check() {
    const problems: SettingsError[] = [];
    for (const release of [0, 1]) {
      const box = await this.#open(release, asOtherProcess(this.store), problems);
      for (const setting of settingsOf(release)) {
        const actual = modelOf(setting, box);
        const possible = this.#possible.get(setting)!;
        const fitting = possible.filter((one) => _.isEqual(shown(setting, one, release), actual));
        const wanted = possible
          .map((one) => JSON.stringify(shown(setting, one, release)))
          .join(' or ');
        assert(
          fitting.length > 0,
          `Release ${release} reads ${setting.name} as ${JSON.stringify(actual)}, not ${wanted}`,
        );
        this.#possible.set(setting, fitting);
      }
      await box.closeSettings();
    }

    const [stored, rejected] = [await this.#dump('App'), await this.#dump('App.rejected')];
    for (const [mark, { name, isBad }] of this.owed) {
      assert((stored + rejected).includes(`${mark}`), `${mark} in ${name} is lost`);
      if (!isBad || !stored.includes(`${mark}`)) continue;
      assert(
        problems.some(({ setting }) => `${setting}.`.startsWith(`${name}.`)),
        `${mark} in ${name} is not reported`,
      );
    }
    const hasBad = [...this.owed].some(([mark, { isBad }]) => isBad && stored.includes(`${mark}`));
    // Nothing tells the box whether a plain object's stored field was meant to be one of its settings.
    const isOfField = ({ message }: SettingsError) => message.includes('"window.unknown"');
    assert.equal(problems.some(isOfField), /"window":\{[^{}]*"unknown"/.test(stored));
    const unexpected = [
      ...(hasBad ? [] : problems),
      ...this.#problems.filter(({ code }) => code !== 'INVALID_STORED_VALUE'),
    ].filter((problem) => !isOfField(problem));
    assert.deepStrictEqual(
      unexpected.map(({ message }) => message),
      [],
    );
  }

  async describe() {
    return [
      ...this.log,
      `stored: ${await this.#dump('App')}`,
      `set aside: ${await this.#dump('App.rejected')}`,
    ].join('\n');
  }

  #open(release: number, store: SettingsStore, problems: SettingsError[], writeDelay = 0) {
    const onProblem = (problem: SettingsError) => void problems.push(problem);
    return RELEASES[release]!.open({ store, suite: this.suite, writeDelay, onProblem });
  }

  async #dump(domain: string) {
    return JSON.stringify(Object.fromEntries(await this.store.read({ domain, suite: this.suite })));
  }
}
