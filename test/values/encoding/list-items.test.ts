import fs from 'node:fs';
import { IsIn } from 'class-validator';
import { z } from 'zod';
import { FileStore, persisted, settings, SettingsBox } from '../../../src';
import { yaml } from '../../../src/stores/formats/yaml';
import { collector, failure, thrownBy } from '../../support/expect';
import { seed, tempFolder } from '../../support/files';

@settings({ domain: 'config', envPrefix: 'APP', env: {} })
class Config extends SettingsBox {
  @persisted versions: unknown[] = ['3.9'];
  @persisted on: unknown[] = [true];
  @persisted ports: unknown[] = [80];
  @persisted tags = new Set<unknown>(['a']);
  @persisted days = [new Date(0)];
  @persisted hosts = [{ name: 'a', port: 1 }];
  @persisted build = { targets: ['3.9'] };
  @persisted @IsIn(['tab', 2, 4], { each: true }) indents: unknown[] = [2];
  @persisted({ schema: z.array(z.union([z.number(), z.string()])) }) sizes: unknown[] = [1];
}

function yamlStore(text: string) {
  const file = `${tempFolder()}/config.yaml`;
  fs.writeFileSync(file, text);
  return new FileStore({ file, format: yaml });
}

describe('in a source, items have the type of the default’s items', () => {
  test.each<[string, object]>([
    ['ports: ["81", 82]', { ports: [81, 82] }],
    ['versions: [3.10, 4]', { versions: ['3.10', '4'] }],
    ['on: [no, "yes"]', { on: [false, true] }],
    ['tags: [1, b]', { tags: new Set(['1', 'b']) }],
    ['days: [2030-01-31]', { days: [new Date('2030-01-31')] }],
    ['hosts: [{ name: 1.10, port: "2" }]', { hosts: [{ name: '1.10', port: 2 }] }],
    ['indents: [tab, "4"]', { indents: ['tab', 4] }],
    ['sizes: [auto, 2]', { sizes: ['auto', 2] }],
  ])('%s', (text, expected) => {
    const { problems, onProblem } = collector();
    expect(new Config({ defaults: yamlStore(text), onProblem }).toJSON()).toMatchObject(expected);
    expect(problems).toEqual([]);
  });

  test('an item that does not fit is left out of defaults, and stops the start in overrides', () => {
    const { problems, onProblem } = collector();
    const file = yamlStore('ports: ["81", x]');
    expect(new Config({ defaults: file, onProblem }).ports).toEqual([81]);
    expect(problems).toEqual([failure('INVALID_STORED_VALUE', 'line 1', '"ports"[1] is "x"')]);
    for (const options of [
      { overrides: file },
      { overrides: { ports: [81, 'x'] } },
      { env: { APP_PORTS: '[81, "x"]' } },
    ]) {
      expect(thrownBy(() => new Config(options))).toEqual(
        failure('INVALID_ENVIRONMENT', '[1] is "x", but a number is expected'),
      );
    }
  });
});

describe('in the box’s own store', () => {
  test.each<[string, object]>([
    ['versions: [3.10]', { versions: ['3.10'] }],
    ['versions: [3.9, 3.10, latest, true]', { versions: ['3.9', '3.10', 'latest', 'true'] }],
    ['versions: [18, 20]', { versions: ['18', '20'] }],
    ['versions: [a, 4, true, null]', { versions: ['a', 4, true, null] }],
    ['on: [no, yes, "off"]', { on: [false, true, 'off'] }],
    ['days: [2030-01-31]', { days: [new Date('2030-01-31')] }],
    ['build: { targets: [3.10, 010] }', { build: { targets: ['3.10', '010'] } }],
    ['ports: [81, x, "82"]', { ports: [81, 'x', '82'] }],
  ])('%s', (text, expected) => {
    expect(new Config({ store: yamlStore(text) }).toJSON()).toMatchObject(expected);
  });

  test('a JSON list opens as it is', () => {
    const stored = { versions: [4, true], on: ['no', true], ports: ['81', null] };
    seed('config', stored);
    expect(new Config().toJSON()).toMatchObject(stored);
  });

  test.each([[[1, 2]], [['a', 3.1, true]], [['no', true]], [[0]], [['3.10', 'yes']]])(
    'the assigned list %j comes back from YAML',
    (list) => {
      const store = yamlStore('versions: [3.11]\non: [off]\ntags: [1.0]\n');
      const values = { versions: list, on: list, ports: list, tags: new Set<unknown>(list) };
      new Config({ store }).updateSettings(values);
      const text = fs.readFileSync(store.locate({ domain: 'config' }), 'utf8');
      expect(new Config({ store: yamlStore(text) }).toJSON()).toMatchObject(values);
    },
  );
});
