// Values that YAML gives no meaning, or another than their author had in mind.
import fs from 'node:fs';
import path from 'node:path';
import {
  FileStore,
  persisted,
  SettingsBox,
  type SettingsOptions,
  SettingsSection,
} from '../../../src';
import { yaml } from '../../../src/stores/formats/yaml';
import { collector, failure, thrownBy } from '../../support/expect';
import { tempFolder } from '../../support/files';

class Database extends SettingsSection {
  @persisted port = 5432;
}

class App extends SettingsBox {
  @persisted count = 0;
  @persisted text = 'default';
  @persisted color?: string;
  @persisted channels = ['general'];
  @persisted limits: Record<string, number> = {};
  @persisted db = new Database();
  @persisted({ secret: true }) password = 'none';
}

function open(content: string, role = 'store', options: SettingsOptions = {}) {
  const file = path.join(tempFolder(), 'config.yaml');
  fs.writeFileSync(file, content);
  const { problems, onProblem } = collector();
  const store = new FileStore({ file, format: yaml });
  const secretKey = new Uint8Array(32);
  const app = new App({ [role]: store, secretKey, onProblem, watch: false, ...options });
  return { app, problems, file, text: (end = '') => fs.readFileSync(file + end, 'utf8') };
}

describe.each(['store', 'defaults'])('in %s', (role) => {
  test.each<[string, keyof App, unknown, string]>([
    ['text: !env hunter2', 'text', 'default', 'YAML tag'],
    ['text: !hunter2', 'text', 'default', 'YAML tag'],
    ['text: !vault |\n  hunter2\n  more', 'text', 'default', 'YAML tag'],
    ['limits: !!python/object:hunter2\n  a: 1', 'limits', {}, 'YAML tag'],
    ['limits: { a: 1, b: !ref hunter2 }', 'limits', { a: 1 }, 'YAML tag'],
    ['channels: !Split [",", hunter2]', 'channels', ['general'], 'YAML tag'],
    ['channels: [a, !hunter2 b]', 'channels', ['a'], 'YAML tag'],
    ['channels:\n  - a\n  - #hunter2\n  - b', 'channels', ['a', 'b'], 'put it in quotes'],
    ['channels:\n- a\n- # hunter2', 'channels', ['a'], 'put it in quotes'],
    ['channels:\n- &hunter2\n- b', 'channels', ['b'], 'put it in quotes'],
    ['color: #hunter2', 'color', undefined, 'put it in quotes'],
  ])('%j is not used, is reported, and stays through a save', (line, name, value, cause) => {
    const { app, problems, file, text } = open(`count: 1\n${line}\n`, role);
    app.count = 2;
    expect([app[name], problems]).toEqual([
      value,
      [failure('INVALID_STORED_VALUE', `${file}, line 2`, cause)],
    ]);
    expect(problems[0]!.message).not.toContain('hunter2');
    expect(text()).toBe(`count: ${role === 'store' ? 2 : 1}\n${line}\n`);
  });
});

test('in overrides, it stops the start', () => {
  expect(thrownBy(() => open('text: !env NAME', 'overrides'))).toEqual(
    failure('INVALID_ENVIRONMENT', 'line 1', 'YAML tag'),
  );
});

test.each([
  'db: #todo',
  'color: # none yet',
  'channels:\n- #first\n  a',
  'other: !include more.yaml',
])('%j is no problem', (line) => {
  expect(open(`${line}\n`).problems).toEqual([]);
});

test('an assignment sets it aside', () => {
  const { app, text } = open('text: !env NAME # mine\nchannels:\n- a\n- #ops\n');
  app.updateSettings({ text: 'new', channels: [] });
  expect(text()).toBe('text: new # mine\nchannels: []\n');
  expect(text('.rejected.json')).toMatch(/(?=[^]*"!env NAME")(?=[^]*"#ops")/);
});

test('a migration can move it', () => {
  const migrations = {
    2(data: Record<string, unknown>) {
      data.text = data.old;
      delete data.old;
    },
  };
  expect(open('old: !env NAME\n', 'store', { migrations }).text()).toMatch(/^text: !env NAME\n/);
});

test('anchors inside it go on working', () => {
  const before = 'other: !Pool\n  size: &size 3\ndb:\n  port: *size\n';
  const { app, text } = open(before);
  app.count = 1;
  expect([app.db.port, text()]).toEqual([3, `${before}count: 1\n`]);
});
