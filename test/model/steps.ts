// What can happen to an app's settings. Each step does it for real, and tells the model the result.
import assert from 'node:assert';
import fc from 'fast-check';
import _ from 'lodash';
import type { Json, SettingsStore } from '../../src';
import { type Setting, SETTINGS } from './app';
import { modelOf, settingsOf, shown, type Stored, World, type Writer } from './world';

const FIELDS = ['quality', 'width', 'height'];
const SECTIONS = ['db', 'db.pool', 'window'];
/** Well below the number of values that are kept for a setting, so that none may give way. */
const MAX_BAD_EDITS = 4;

const pick = <T>(list: readonly T[], choice: number) => list[choice % list.length]!;
const within = (name: string, settings = SETTINGS) =>
  settings.filter((one) => `${one.name}.`.startsWith(`${name}.`));

function goodValue(world: World, { form, part }: Setting, choice: number): any {
  const next = () => part(world.unique());
  if (form === 'single') return next();
  if (form === 'list') return _.times(choice % 3, next);
  const keys = form === 'fields' ? FIELDS : ['a', 'b', 'c'].slice(choice % 4);
  return Object.fromEntries(keys.map((key) => [key, next()]));
}

const valueOf = ({ toValue = _.cloneDeep }: Setting, model: unknown) => toValue(model);

/** Unlike lodash's `set`, this also assigns a value that is already there. */
function assign(box: any, name: string, value: unknown) {
  const path = name.split('.');
  const field = path.pop()!;
  path.reduce((section, key) => section[key], box)[field] = value;
}

/** A change in place: `make` does it to the box's value, `onModel` to the model's. */
function changeOf(world: World, { form, part }: Setting, now: any, choice: number) {
  const item = part(world.unique());
  if (form === 'list') {
    const [name, args] = pick(
      [
        ['push', [item]],
        ['unshift', [item]],
        ['splice', [0, 1, item]],
      ] as const,
      choice,
    );
    const make = (list: any) => (list[name](..._.cloneDeep(args)), list);
    return {
      text: `${name}(${JSON.stringify(args)})`,
      make,
      onModel: (list: Json) => make(_.clone(list)),
    };
  }
  const key = pick(form === 'fields' ? FIELDS : ['a', 'b', 'c', 'only1'], choice);
  if (form === 'entries' && key in now && (item === true || choice >= 8)) {
    const make = (value: any) => ('delete' in value ? value.delete(key) : delete value[key]);
    return { key, text: `delete(${key})`, make, onModel: (model: object) => _.omit(model, key) };
  }
  const make = (value: any) =>
    'add' in value ? value.add(key) : 'set' in value ? value.set(key, item) : (value[key] = item);
  return {
    key,
    text: `set(${key}, ${item})`,
    make,
    onModel: (model: object) => ({ ...model, [key]: item }),
  };
}

/** What a program does at once. Several of these can come before one flush. */
const ACTIONS = {
  assign(world: World, { box }: Writer, setting: Setting, choice: number) {
    // Assigning what the box already shows must also replace another writer's value.
    const model = choice === 0 ? modelOf(setting, box) : goodValue(world, setting, choice);
    world.log.push(`  ${setting.name} = ${JSON.stringify(model)}`);
    const value = valueOf(setting, model);
    if (choice % 2) box.updateSettings(_.set({}, setting.name, value));
    else assign(box, setting.name, value);
    assert.deepStrictEqual(modelOf(setting, box), model);
    world.expect(setting, () => [model]);
  },

  changeInPlace(world: World, writer: Writer, setting: Setting, choice: number) {
    if (setting.form === 'single') return ACTIONS.assign(world, writer, setting, choice);
    const { box, release } = writer;
    const seen = modelOf(setting, box);
    const { key, text, make, onModel } = changeOf(world, setting, seen, choice);
    // Two changes of one entry can cancel out before the box has looked, and are then none.
    if (setting.form === 'entries' && world.changedInStep.has(`${setting.name}.${key}`)) return;
    world.changedInStep.add(`${setting.name}.${key}`);
    world.log.push(`  ${setting.name}.${text} on ${JSON.stringify(seen)}`);
    make(_.get(box, setting.name));
    if (setting.name === 'servers' || choice % 5 === 0) box.saveSettings();
    world.expect(setting, (stored) => {
      if (setting.form === 'list') return [onModel(seen)];
      if (stored === undefined) {
        return [
          onModel(seen),
          onModel(shown(setting, stored, release)),
          ...(setting.form === 'fields' ? [onModel({})] : []),
        ];
      }
      // A field that is not stored, or not usable, may be written as this box saw it.
      return setting.form === 'fields'
        ? [onModel(stored), onModel({ ...seen, ...stored })]
        : [onModel(stored)];
    });
  },

  assignBadValue(world: World, { box }: Writer, setting: Setting) {
    if (setting.badParts(1)[0] !== -1) return;
    const bad = { single: -1, list: [1, -1], entries: { a: -1 }, fields: { width: -1 } }[
      setting.form
    ];
    world.log.push(`  ${setting.name} = ${JSON.stringify(bad)}, which is refused`);
    const before = modelOf(setting, box);
    assert.throws(() => assign(box, setting.name, valueOf(setting, bad)), {
      code: 'INVALID_VALUE',
    });
    assert.deepStrictEqual(modelOf(setting, box), before);
  },

  reset(world: World, { box, release }: Writer, setting: Setting, choice: number) {
    const name = choice < 4 ? setting.name.split('.')[0]! : setting.name;
    const names = choice === 15 ? [] : [name];
    world.log.push(`  resetSettings(${names})`);
    box.resetSettings(...names);
    for (const one of names.length > 0 ? within(name, settingsOf(release)) : settingsOf(release)) {
      assert.deepStrictEqual(modelOf(one, box), shown(one, undefined, release));
      world.expect(one, () => [undefined]);
    }
  },
};

/** `updateSettings(fn)` works on the newest stored value, however far behind the box is. */
function update(world: World, { box, release }: Writer, setting: Setting, choice: number) {
  const newest = shown(setting, world.stored(setting), release);
  if (setting.form === 'single') {
    if (setting.part(1) !== 1) return;
    world.log.push(`  updateSettings(() => ${setting.name}++)`);
    box.updateSettings((draft: object) => void _.update(draft, setting.name, (n) => n + 1000));
    return world.expect(setting, () => [newest + 1000]);
  }
  const { text, make, onModel } = changeOf(world, setting, newest, choice);
  world.log.push(`  updateSettings(() => ${setting.name}.${text})`);
  box.updateSettings((draft: object) => void make(_.get(draft, setting.name)));
  world.expect(setting, (stored) => [
    onModel(newest),
    ...(setting.form === 'fields' ? [onModel(stored ?? {})] : []),
  ]);
}

/** What a person does to the stored data. */
const HAND_EDITS = {
  async goodValue(world: World, setting: Setting, choice: number) {
    const model = choice === 0 ? undefined : goodValue(world, setting, choice);
    await world.editByHand(setting.name, model && (setting.toStored?.(model) ?? model));
    world.expect(setting, () => [model]);
  },

  /** One bad item, entry or field among good ones. */
  async badPart(world: World, setting: Setting, choice: number) {
    const { name, form, badParts, toStored = _.identity } = setting;
    const mark = world.unique();
    if (badParts(mark).length === 0) return;
    const bad = pick(badParts(mark), choice);
    const good: Stored = world.stored(setting) ?? goodValue(world, setting, choice);
    const key = form === 'fields' ? pick(FIELDS, choice >> 2) : pick(['a', 'z'], choice >> 2);
    const [edited, usable] =
      form === 'single'
        ? [bad, undefined]
        : form === 'list'
          ? [good.toSpliced(choice % 3, 0, bad), good]
          : [{ ...good, [key]: bad }, _.omit(good, key)];
    await world.editByHand(name, toStored(edited));
    world.owed.set(mark, { name, isBad: true });
    world.expect(setting, () => [usable]);
  },

  /** Text in the place of a whole collection or section. */
  async badWhole(world: World, setting: Setting, choice: number) {
    const name = setting.form === 'single' ? pick(SECTIONS, choice) : setting.name;
    const mark = world.unique();
    await world.editByHand(name, `junk${mark}`);
    world.owed.set(mark, { name, isBad: true });
    for (const one of within(name)) world.expect(one, () => [undefined]);
  },

  async unknownKey(world: World, _setting: Setting, choice: number) {
    const mark = world.unique();
    const name = `${pick(['', 'db.', 'db.pool.', 'window.'], choice)}unknown`;
    await world.editByHand(name, mark);
    world.owed.set(mark, { name, isBad: false });
  },
};

const choice = fc.nat(15);
const namesOf = <T extends object>(table: T) => Object.keys(table) as (keyof T)[];
const writer = fc.nat(3);
/** Which of the run's few settings is meant. */
const target = fc.nat(2);
const action = fc.record({
  name: fc.constantFrom(...namesOf(ACTIONS), 'changeInPlace', 'changeInPlace'),
  target,
  choice,
});

const step = fc.oneof(
  {
    weight: 6,
    arbitrary: fc.record({ writer, actions: fc.array(action, { minLength: 1, maxLength: 3 }) }),
  },
  { weight: 1, arbitrary: fc.record({ writer, updates: target, choice }) },
  { weight: 1, arbitrary: fc.record({ writer, loads: fc.constant(true) }) },
  {
    weight: 3,
    arbitrary: fc.record({
      byHand: fc.constantFrom(...namesOf(HAND_EDITS), 'badPart'),
      target,
      choice,
    }),
  },
);

type Step = typeof step extends fc.Arbitrary<infer T> ? T : never;

async function take(world: World, step: Step, targets: Setting[]) {
  if ('byHand' in step) {
    const setting = pick(targets, step.target);
    const badEdits = [...world.owed.values()].filter(({ isBad }) => isBad).length;
    if (setting.name === 'token' || (step.byHand.startsWith('bad') && badEdits >= MAX_BAD_EDITS))
      return;
    return HAND_EDITS[step.byHand](world, setting, step.choice);
  }
  const writer = world.writers[step.writer]!;
  const known = (at: number) =>
    settingsOf(writer.release).find((one) => one === pick(targets, at)) ?? SETTINGS[0]!;
  world.log.push(`${writer.label}:`);
  if ('actions' in step) {
    world.changedInStep.clear();
    for (const { name, target, choice } of step.actions)
      ACTIONS[name](world, writer, known(target), choice);
  } else if ('updates' in step) {
    update(world, writer, known(step.updates), step.choice);
  } else {
    world.log.push('  loadSettings()');
    writer.box.loadSettings();
  }
  await writer.box.flushSettings();
}

/**
 * Runs random histories against a store. `MODEL_RUNS` and `MODEL_SEED` choose how many, and which.
 * A failure prints the shortest history that shows it.
 */
export async function holdsPromises(store: SettingsStore, runs: number) {
  // A history keeps to a few settings, so that its steps meet.
  const targets = fc.array(fc.constantFrom(...SETTINGS), { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(
    targets,
    fc.array(step, { maxLength: 25, size: 'max' }),
    async (targets, steps) => {
      const world = new World(store, _.uniqueId('run'));
      await world.start();
      try {
        for (const step of steps) {
          await take(world, step, targets);
          await world.check();
        }
      } catch (cause) {
        throw new Error(`${(cause as Error).message}\n${await world.describe()}`, { cause });
      } finally {
        await world.stop();
      }
    },
  );
  const { MODEL_RUNS = runs, MODEL_SEED = 1 } = process.env;
  const { failed, errorInstance } = await fc.check(property, {
    numRuns: Number(MODEL_RUNS),
    seed: Number(MODEL_SEED),
  });
  if (failed) throw errorInstance;
}

/** For Jest: a long run takes as long as it takes. */
export const TIMEOUT = process.env.MODEL_RUNS ? 2 ** 30 : undefined;
