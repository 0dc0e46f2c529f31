import fs from 'node:fs';
import path from 'node:path';
import { FileStore, persisted, SettingsBox, SettingsSection } from '../../../src';
import { Damage } from '../../../src/stores/formats/format';
import { yaml } from '../../../src/stores/formats/yaml';
import { describeStoreContract } from '../../../src/testing';
import { dataOf, lines } from '../../support/edits';
import { collector, failure, thrownBy } from '../../support/expect';
import { tempFolder, writeFiles } from '../../support/files';

class App extends SettingsBox {
  @persisted text = 'default';
  @persisted count = 0;
  @persisted flag = true;
  @persisted big = 0n;
  @persisted since = new Date(0);
  @persisted anything: unknown[] = [];
}

const store = new FileStore({ format: yaml });

function open(content?: string | Buffer) {
  if (content !== undefined) writeFiles(process.env.SETTINGS_BOX_DIR!, { 'App.yaml': content });
  const { problems, onProblem } = collector();
  const app = new App({ store, onProblem, watch: false });
  return { app, problems, file: store.locate({ domain: 'App' }) };
}

describeStoreContract(
  'FileStore with YAML',
  () => new FileStore({ directory: tempFolder(), format: yaml }),
);

test.each<[keyof App & string, string, unknown]>([
  ['flag', 'no', false],
  ['flag', 'Off', false],
  ['flag', 'FALSE', false],
  ['text', 'no', 'no'],
  ['text', '010', '010'],
  ['text', '1.10', '1.10'],
  ['text', '1.0', '1.0'],
  ['text', '+4712345678', '+4712345678'],
  ['text', '123e456', '123e456'],
  ['text', '0xAb', '0xAb'],
  ['text', '22:22', '22:22'],
  ['text', '2030-01-31', '2030-01-31'],
  ['text', '1234567890123456789', '1234567890123456789'],
  ['text', '!!str 1.5', '1.5'],
  ['text', '!<tag:yaml.org,2002:str> 1.5', '1.5'],
  ['count', '1.10', 1.1],
  ['count', '1e3', 1000],
  ['count', '0x1F', 31],
  ['count', '0o17', 15],
  ['count', '-.inf', -Infinity],
  ['big', '1234567890123456789', 1234567890123456789n],
  ['since', '2030-01-31', new Date('2030-01-31')],
  ['since', '2030-01-31 12:00:00 +01:00', new Date('2030-01-31T11:00Z')],
  ['anything', '[no, 1.0, 0.50, "1.0", ~, 2030-01-31]', ['no', 1, 0.5, '1.0', null, '2030-01-31']],
  ['anything', '[{ 010: a, no: b, 1.10: c }]', [{ '010': 'a', no: 'b', '1.10': 'c' }]],
  ['anything', '[!!binary AQ==]', [Buffer.from([1])]],
])('%s: %s', (name, source, value) => {
  const { app, problems } = open(`${name}: ${source}\n`);
  expect([app[name], problems]).toEqual([value, []]);
});

test.each([
  ['count: 010', 'octal'],
  ['count: 1234567890123456789', '1234567890123456789'],
  ['count: 1e400', '1e400'],
  ['count: 1_000', 'a number is expected'],
  ['count:', 'a number is expected'],
  ['text: # none', 'text is expected'],
])('%s is a problem with its line', (line, cause) => {
  const { app, problems, file } = open(`flag: false\n${line}\n`);
  expect([app.flag, app.count, app.text, problems]).toEqual([
    false,
    0,
    'default',
    [failure('INVALID_STORED_VALUE', `${file}, line 2`, cause)],
  ]);
});

test('what the program assigned comes back with its type', () => {
  const anything = [
    'no',
    '010',
    '1.10',
    '1',
    'null',
    '2030-01-31',
    1e21,
    2 ** 62,
    -0,
    NaN,
    5n,
    new Date(1),
    new Set([1]),
    undefined,
  ];
  const { app } = open('anything: [no, 010x, 1.10, 1.10]');
  app.anything = anything;
  expect(open()).toMatchObject({ app: { anything }, problems: [] });
});

test('numbers keep their spelling when their list changes', () => {
  const { app, file } = open('anything: [1.10, 0x1F, 1e3]\n');
  app.anything = [2, ...app.anything.toReversed()];
  expect(fs.readFileSync(file, 'utf8')).toBe('anything: [2, 1e3, 0x1F, 1.10]\n');
});

describe('sections', () => {
  class Database extends SettingsSection {
    @persisted version = '';
    @persisted port = 5432;
    @persisted tags = new Set<string>();
    @persisted({ secret: true }) password?: string;
  }
  class Config extends SettingsBox {
    @persisted main = new Database();
    @persisted replica = new Database();
  }

  function openConfig(...content: string[]) {
    const file = path.join(tempFolder(), 'config.yaml');
    fs.writeFileSync(file, lines(...content));
    const { problems, onProblem } = collector();
    const options = { store: new FileStore({ file, format: yaml }), secretKey: 'k'.repeat(32) };
    const config = new Config({ ...options, onProblem, watch: false });
    return { config, problems, file, text: () => fs.readFileSync(file, 'utf8') };
  }

  test('a field is saved alone, also in an empty section', () => {
    const { config, problems, text } = openConfig(
      'main:',
      '  version: 1.10',
      '  tags:',
      '  - a # first',
      'replica:',
      '  # port: 1',
    );
    config.main.tags = new Set(['a', 'b']);
    config.replica.port = 2;
    expect([config.main.version, problems]).toEqual(['1.10', []]);
    expect(text()).toBe(
      lines(
        'main:',
        '  version: 1.10',
        '  tags:',
        '  - a # first',
        '  - b',
        'replica:',
        '  port: 2',
        '  # port: 1',
      ),
    );
  });

  test('a change to an anchored section leaves the one that merges it as it was', () => {
    const { config, text } = openConfig(
      'main: &db',
      '  port: 1',
      '  version: 1.10',
      'replica:',
      '  <<: *db',
    );
    config.main.port = 2;
    expect(config.replica.port).toBe(1);
    expect(text()).toBe(
      lines('main: &db', '  port: 2', '  version: 1.10', 'replica:', '  <<: *db', '  port: 1'),
    );
  });

  test("a bad field's problem has that field's line", () => {
    const { problems, file } = openConfig('main:', '  version: a', '  port: many');
    expect(problems).toEqual([failure('INVALID_STORED_VALUE', `${file}, line 3`)]);
  });

  test('a repeated key is named, unless it is part of a secret', () => {
    const { problems } = openConfig(
      'main:',
      '  port: 1',
      '  port: 2',
      '  password: { hunter2: a, hunter2: b }',
    );
    expect(problems).toEqual([
      failure('DAMAGED_DATA', 'line 3: "port" appears more than once'),
      failure('DAMAGED_DATA', 'line 4: a key inside "main" appears more than once'),
    ]);
  });

  test('a secret that was typed in leaves no plain text when it is encrypted', () => {
    const { config, text } = openConfig(
      'main: &db',
      '  password: hunter2 # ask Ann',
      'replica: *db',
    );
    config.main.port = 1;
    expect([config.main.password, config.replica.password]).toEqual(['hunter2', 'hunter2']);
    expect(text()).toContain('password: # ask Ann');
    expect(text()).not.toContain('hunter2');
  });
});

const CLEAN = '# mine\ntext: Zürich\ncount: 1\n';

test.each<[string, string | Buffer]>([
  ['a byte-order mark', `\uFEFF${CLEAN}`],
  ['UTF-16', Buffer.from(`\uFEFF${CLEAN}`, 'utf16le')],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['tabs after the colons', CLEAN.replaceAll(': ', ':\t')],
  ['empty documents around it', `---\n---\n${CLEAN}---\n`],
  ['indented throughout', CLEAN.replace(/^(?=.)/gm, '  ')],
  ['JSON', '{ "text": "Zürich", "count": 1 } # mine'],
])('%s reads as the clean file, before and after a save', (_, content) => {
  const { app, problems, file } = open(content);
  app.updateSettings({ count: app.count + 1, flag: false });
  expect([open().app, problems]).toMatchObject([{ text: 'Zürich', count: 2, flag: false }, []]);
  expect(fs.readFileSync(file, 'utf8')).toContain('# mine');
});

test.each([
  ['a:\n\tb: hunter2', 'line 2: YAML does not allow tabs'],
  ['a: hunter2\n---\nb: 1', 'line 2: a second document'],
  ['a: 1\nb: hunter2: x', 'line 2: the indentation is wrong, or a value'],
  ['a: 1\nb: *hunter2', 'line 2: an alias names no anchor'],
  ['a: 1\nb: @hunter2', 'line 2: a value that starts with'],
  ['a: "hunter2', 'line 1: a colon, a dash, a comma, a space or a closing quote'],
  ['a: &a\n  b: *a', 'line 2: an alias stands inside'],
  ['a: 1\nb: {{ hunter2 }}', 'line 2: a key must be text'],
  ['a:\n  <<: hunter2', 'line 2: << takes a map'],
  ['a:\n  <<: !include hunter2', 'line 2: << takes a map'],
  ['text:hunter2', 'line 1: lines of the form'],
])(
  '%j is damage: the last good values are used, and nothing is quoted or lost',
  (content, cause) => {
    open().app.count = 1;
    const { app, problems, file } = open(content);
    app.count++;
    expect([open().app.count, problems]).toEqual([2, [failure('DAMAGED_DATA', cause)]]);
    expect(problems[0]!.message).not.toContain('hunter2');
    expect(fs.readFileSync(`${file}.damaged-1`, 'utf8')).toBe(content);
  },
);

test.each([
  ['count: 1\ncount: 2', 'line 2: "count" appears more than once'],
  ['count: 2\n!hunter2 other: 1', 'line 2: a key, or the file as a whole, has a tag'],
  ['--- !hunter2\ncount: 2', 'line 1: a key, or the file as a whole, has a tag'],
])('%j is read, and reported', (content, cause) => {
  const { app, problems } = open(content);
  expect([app.count, problems]).toEqual([2, [failure('DAMAGED_DATA', cause)]]);
  expect(problems[0]!.message).not.toContain('hunter2');
});

test.each([
  ['---\n...\n', '---\ncount: 1\n...\n'],
  ['---\r\n...', '---\r\ncount: 1\r\n...\r\n'],
  ['...\n', 'count: 1\n...\n'],
  ['%YAML 1.2\n--- # a\n# b\n... # c\n# d\n', '%YAML 1.2\n--- # a\n# b\ncount: 1\n... # c\n# d\n'],
  ['--- {}\n...\n', '---\ncount: 1\n...\n'],
  ['---\n~\n...\n', '---\ncount: 1\n...\n'],
  ['---\n', '---\ncount: 1\n'],
])('the first value of %j goes into its one document', (before, after) => {
  const { app, file } = open(before);
  app.count = 1;
  expect(fs.readFileSync(file, 'utf8')).toBe(after);
});

test.each([
  ['2030-01-31 10:00:00', '2030-01-31T10:00:00Z'],
  ['2030-1-31t10:00:00.50', '2030-01-31T10:00:00.50Z'],
  ['2030-01-31 10:00', '2030-01-31T10:00Z'],
  ['2030-01-31 10:00:00 -5', '2030-01-31T10:00:00-05:00'],
  ['2030-01-31T10:00:00+05:30', '2030-01-31T10:00:00+05:30'],
])('!!timestamp %s has a zone, whatever that of the machine', (source, zoned) => {
  const text = `since: !!timestamp ${source}\n`;
  expect(dataOf(yaml, text).since).toEqual({
    $type: 'Date',
    value: expect.stringMatching(/Z$|[+-]\d\d:\d\d$/),
  });
  const { app, problems, file } = open(text);
  app.count = 1;
  expect([app.since, problems]).toEqual([new Date(zoned), []]);
  expect(fs.readFileSync(file, 'utf8')).toBe(`${text}count: 1\n`);
});

test('a file of no bytes is valid, unless it had values', () => {
  const { app, problems, file } = open('');
  app.count = 1;
  expect([problems, fs.readdirSync(path.dirname(file)).sort()]).toEqual([
    [],
    ['App.yaml', 'App.yaml.last-good'],
  ]);
  expect(open('')).toMatchObject({
    app: { count: 1 },
    problems: [failure('DAMAGED_DATA', 'empty')],
  });
  expect(open('# count: 1')).toMatchObject({ app: { count: 0 }, problems: [] });
});

const levels = (count: number, line: (below: string) => string) =>
  lines(
    'a0: &a0 { x: 1 }',
    ...Array.from({ length: count }, (_, i) => `a${i + 1}: &a${i + 1} ${line(`*a${i}`)}`),
  );

test.each([
  ['aliases that multiply', levels(30, (below) => `[${Array(9).fill(below).join()}]`), 'aliases'],
  [
    'merge keys that multiply',
    levels(40, (below) => `{ x: { <<: ${below} }, y: { <<: ${below} } }`),
    'aliases',
  ],
  [
    'many aliases of a long text',
    `a: &a ${'x'.repeat(100_000)}\nb: [${'*a,'.repeat(200)}]`,
    'aliases',
  ],
  ['aliases that nest', levels(600, (below) => `[${below}]`), 'nested'],
  ['brackets that nest', `a: ${'['.repeat(100_000)}`, 'nested'],
  ['dashes that nest', `a:\n${'- '.repeat(100_000)}x`, 'nested'],
])('%s are refused', (_, content, cause) => {
  expect(thrownBy(() => open(content))).toEqual(failure('LIMIT_EXCEEDED', cause));
});

test('a thousand uses of one anchor are fine', () => {
  const text = `base: &base { a: 1 }\nall:\n${'- <<: *base\n'.repeat(1000)}`;
  expect(dataOf(yaml, text).all).toEqual(Array(1000).fill({ a: 1 }));
});

test('a stored key never reaches a prototype', () => {
  const { a } = dataOf(yaml, 'a: { <<: { __proto__: { polluted: 1 } }, b: { __proto__: 1 } }');
  expect(JSON.stringify(a)).toBe('{"__proto__":{"polluted":1},"b":{"__proto__":1}}');
});

test('locate follows aliases and merge keys to the line that holds a field', () => {
  const { file } = open(
    lines('base: &base', '  port: 1', 'db:', '  <<: *base', '  hosts:', '    - a', '    - b'),
  );
  const found = [['port'], ['hosts', 1], ['missing']].map((steps) =>
    store.locate({ domain: 'App' }, 'db', steps),
  );
  expect(found).toEqual([2, 7, 3].map((line) => `${file}, line ${line}`));
});

test('a file that is cut or spoilt anywhere is read or is damage, and never crashes the reader', () => {
  const text = 'a: &a\n  - {b: "c", ? d}\n  - |+ # e\n    f\n  - ? g\nh: !!str\n<<: {i: *a}\n';
  const outcomes = new Set<string>();
  for (let at = 0; at < text.length; at++) {
    for (const rest of ['', ...[...':?-[]{}&*!|#,\n'].map((char) => char + text.slice(at + 1))]) {
      try {
        yaml.parse(text.slice(0, at) + rest, 'file');
        outcomes.add('read');
      } catch (error) {
        outcomes.add(error instanceof Damage ? 'damage' : `${at} ${rest}: ${error}`);
      }
    }
  }
  expect([...outcomes].sort()).toEqual(['damage', 'read']);
});
