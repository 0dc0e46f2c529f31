import fs from 'node:fs';
import querystring from 'node:querystring';
import YAML from 'yaml';
import { type FileFormat, FileStore, persisted, SettingsBox } from '../../../src';
import { describeStoreContract } from '../../../src/testing';
import { collector, failure, thrownBy } from '../../support/expect';
import { tempFolder, writeFiles } from '../../support/files';

class App extends SettingsBox {
  @persisted port = 0;
  @persisted debug = false;
  @persisted list: unknown[] = [];
  @persisted since = new Date(0);
}

const json: FileFormat = { extension: '.conf', parse: JSON.parse, stringify: JSON.stringify };

/** Lines of `key=value`, in which everything is text. */
const flat: FileFormat = {
  extension: '.conf',
  parse: (text) => querystring.parse(text, '\n'),
  stringify: (data) => querystring.stringify(data as Record<string, string>, '\n'),
};

function open(format: FileFormat, content?: string) {
  if (content !== undefined) writeFiles(process.env.SETTINGS_BOX_DIR!, { 'App.conf': content });
  const store = new FileStore({ format });
  const { problems, onProblem } = collector();
  const file = store.locate({ domain: 'App' });
  const text = () => fs.readFileSync(file, 'utf8');
  return { app: new App({ store, onProblem, watch: false }), problems, store, file, text };
}

describeStoreContract(
  "FileStore with a user's format",
  () => new FileStore({ directory: tempFolder(), format: json }),
);

test('a format that knows only text serves settings whose type is known', () => {
  const { app, text } = open(flat, 'other=1');
  app.updateSettings({ port: 80, debug: true });
  expect([text(), app.port]).toEqual(['other=1\nport=80\ndebug=true', 80]);
  expect(open(flat)).toMatchObject({ app: { port: 80, debug: true }, problems: [] });
});

test('a file stays valid when its last key goes', () => {
  open(flat, 'port=1').app.resetSettings();
  expect(open(flat)).toMatchObject({ app: { port: 0 }, problems: [] });
});

test.each<[string, FileFormat, Partial<App>]>([
  ['numbers in a list', flat, { list: [1, 2] }],
  ['a date', flat, { since: new Date(1) }],
  ['a stringify that throws', { ...flat, stringify: () => JSON.parse('hunter2') }, { port: 2 }],
  [
    'a stringify that drops other keys',
    { ...flat, stringify: () => 'debug=true' },
    { debug: true },
  ],
])('what would not come back is refused: %s', (_, format, values) => {
  const { app, text, file } = open(format, 'port=1');
  const before = app.toJSON();
  const error = thrownBy(() => app.updateSettings(values));
  expect([error, app.toJSON(), text()]).toEqual([
    failure('UNSUPPORTED_VALUE', file),
    before,
    'port=1',
  ]);
  expect(error.message).not.toContain('hunter2');
});

test("a parser's dates are read, and reach stringify as they were", () => {
  const format: FileFormat = {
    extension: '.conf',
    parse: (text) => YAML.parse(text, { version: '1.1' }),
    stringify: (data) => YAML.stringify(data, { version: '1.1' }),
  };
  const { app, text } = open(format, 'since: 2030-01-31\n');
  app.port = 1;
  expect([app.since, text()]).toEqual([new Date('2030-01-31'), 'since: 2030-01-31\nport: 1\n']);
});

test.each(['{"port": hunter2', '[]'])('%s is damage, which is kept and not quoted', (content) => {
  open(json).app.port = 1;
  const { app, problems, file } = open(json, content);
  app.port++;
  expect([open(json).app.port, problems]).toEqual([2, [failure('DAMAGED_DATA', file, 'parse()')]]);
  expect(problems[0]!.message).not.toContain('hunter2');
  expect(fs.readFileSync(`${file}.damaged-1`, 'utf8')).toBe(content);
});

test("a parser's line is passed on", () => {
  const parse = () => {
    throw Object.assign(new Error('bad'), { line: 3 });
  };
  expect(open({ ...json, parse }, 'x').problems).toEqual([failure('DAMAGED_DATA', 'line 3')]);
});

test('an asynchronous parse is an error, not an empty file', () => {
  const format = { ...json, parse: async (text: string) => JSON.parse(text) };
  expect(thrownBy(() => open(format, '{}'))).toEqual(failure('READ_FAILED', 'returned a Promise'));
});

test('rejected values are kept as JSON, which the format could not hold', () => {
  const { store, file } = open(flat, 'port=1');
  const address = { domain: 'App.rejected' };
  store.update(address, () => new Map([['port', [{ value: 'x' }]]]));
  expect([store.locate(address), store.list({})]).toEqual([
    `${file}.rejected.json`,
    ['App', 'App.rejected'],
  ]);
});
