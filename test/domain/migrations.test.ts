import fs from 'node:fs';
import { IsIn } from 'class-validator';
import { persisted, settings, SettingsBox } from '../../src';
import { testMigration, TestStore } from '../../src/testing';
import { collector, failure, thrownBy } from '../support/expect';
import { fileOf, readJson, seed } from '../support/files';
import { classSource, runScript } from '../support/processes';

const toTheme = jest.fn((data: any) => {
  data.theme = data.theme === true ? 'dark' : 'light';
});
const toSize = jest.fn((data: any) => {
  data.size = data.points * 2;
  data.since = new Date(0);
  delete data.points;
});

@settings({ version: 3, migrations: { 2: toTheme, 3: toSize } })
class App extends SettingsBox {
  @persisted @IsIn(['light', 'dark']) theme = 'light';
  @persisted size = 0;
  @persisted since?: Date;
}

const mark = (version: unknown) => ({ '__settings-box__': { version } });
const SINCE = { $type: 'Date', value: '1970-01-01T00:00:00.000Z' };

beforeEach(() => jest.clearAllMocks());

test('a first install runs none, and its first write carries the version', () => {
  const app = new App();
  expect(fs.existsSync(fileOf('App'))).toBe(false);
  app.size = 1;
  expect([new App().size, readJson(fileOf('App'))]).toEqual([1, { size: 1, ...mark(3) }]);
  expect(toTheme).not.toHaveBeenCalled();
});

test("conf's file counts as version 1; it is copied, migrated once, and validated after", () => {
  const { problems, onProblem } = collector();
  const old = { theme: true, points: 6, __internal__: { migrations: { version: '9.0.0' } } };
  seed('App', old);
  new App({ onProblem });
  expect(new App().toJSON()).toEqual({ theme: 'dark', size: 12, since: new Date(0) });
  expect(readJson(fileOf('App'))).toEqual({
    theme: 'dark',
    size: 12,
    since: SINCE,
    __internal__: old.__internal__,
    ...mark(3),
  });
  expect(readJson(fileOf('App.before-v3'))).toEqual(old);
  expect([toTheme.mock.calls.length, problems]).toEqual([1, []]);
});

test('only the steps after the stored version run', () => {
  seed('App', { theme: 'dark', points: 1, ...mark(2) });
  expect(new App().toJSON()).toMatchObject({ theme: 'dark', size: 2 });
});

test.each([
  ['throws', () => JSON.parse('{'), 'threw'],
  ['is asynchronous', async () => {}, 'asynchronous'],
  ['leaves a function', (data: any) => (data.a = { b() {} }), 'a.b is a function'],
])('a step that %s leaves the data unchanged', (_, step, message) => {
  const before = fs.readFileSync(seed('App', { theme: true }));
  const error = thrownBy(() => new App({ migrations: { 2: toTheme, 3: step } }));
  expect(error).toEqual(failure('MIGRATION_FAILED', 'version 3', message));
  expect(fs.readFileSync(fileOf('App'))).toEqual(before);
});

test('an older release reads newer data, says so, and cannot change it', () => {
  const { problems, onProblem } = collector();
  const before = fs.readFileSync(seed('App', { size: 5, future: 1, ...mark(4) }));
  const app = new App({ onProblem });
  expect([app.size, problems]).toEqual([5, [failure('NEWER_DATA', 'version 4')]]);
  expect(thrownBy(() => (app.size = 6)).code).toBe('NEWER_DATA');
  expect(thrownBy(() => new App({ onProblem, writeDelay: 5 }).resetSettings()).code).toBe(
    'NEWER_DATA',
  );
  expect(fs.readFileSync(fileOf('App'))).toEqual(before);
});

test.each([
  [{ '__settings-box__': { format: 2 } }, 'NEWER_DATA'],
  [mark('three'), 'DAMAGED_DATA'],
])('data marked %j is left alone', (data, code) => {
  seed('App', data);
  expect(thrownBy(() => new App()).code).toBe(code);
  expect(readJson(fileOf('App'))).toEqual(data);
});

test('old data that turns up later is migrated before it is written to', () => {
  const app = new App({ watch: false });
  seed('App', { theme: true, points: 6 });
  app.theme = 'light';
  expect([app.size, readJson(fileOf('App'))]).toEqual([
    12,
    { theme: 'light', size: 12, since: SINCE, ...mark(3) },
  ]);
});

test('where nothing can be written, the data is migrated in memory', () => {
  const { problems, onProblem } = collector();
  const store = new TestStore();
  store.update({ domain: 'App' }, () => new Map([['points', 2]]));
  store.failWrites = true;
  expect([new App({ store, onProblem }).size, problems]).toEqual([4, [failure('WRITE_FAILED')]]);
});

test('processes that start together run each step once', async () => {
  seed('App', { size: 1 });
  const program = `
    ${classSource({ size: 0 })}
    const step = (data) => {
      console.log('ran');
      sleep(600);
      data.size *= 10;
    };
    console.log(new App({ migrations: { 2: step } }).size);`;
  const outputs = await Promise.all([1, 2, 3, 4].map(() => runScript(program)));
  expect(outputs.sort()).toEqual(['10', '10', '10', 'ran\n10']);
  expect(readJson(fileOf('App.before-v2'))).toEqual({ size: 1 });
});

test('testMigration runs steps on plain data', () => {
  const data = { theme: true, points: 1 };
  expect(testMigration(App, data)).toEqual({ theme: 'dark', size: 2, since: SINCE });
  expect(testMigration({ migrations: { 2: toTheme, 3: toSize } }, data, { to: 2 })).toEqual({
    theme: 'dark',
    points: 1,
  });
  expect(data).toEqual({ theme: true, points: 1 });
});
