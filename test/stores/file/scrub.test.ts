import fs from 'node:fs';
import path from 'node:path';
import { FileStore, persisted, SettingsBox, SettingsSection } from '../../../src';
import { plist } from '../../../src/stores/formats/plist';
import { yaml } from '../../../src/stores/formats/yaml';
import { collector, failure } from '../../support/expect';
import { tempFolder } from '../../support/files';

class Account extends SettingsSection {
  @persisted user = '';
  @persisted({ secret: true }) password = '';
}

class App extends SettingsBox {
  @persisted({ secret: true }) password = '';
  @persisted db = new Account();
  @persisted smtp = new Account();
}

function open(extension: string, content: string) {
  const file = path.join(tempFolder(), `config.${extension}`);
  fs.writeFileSync(file, content);
  const { problems, onProblem } = collector();
  const store = new FileStore({ file, format: { yaml, plist }[extension] });
  const app = new App({ store, secretKey: new Uint8Array(32), onProblem, watch: false });
  return { app, problems, file, lines: fs.readFileSync(file, 'utf8').split('\n') };
}

const inPlist = (fields: Record<string, string>) =>
  `<plist><dict>${Object.entries(fields)
    .map(([key, text]) => `<key>${key}</key><string>${text}</string>`)
    .join('')}</dict></plist>`;

test.each([
  ['its anchor', 'yaml', 'x-pw: &pw swordfish\npassword: *pw\n'],
  ['an alias of it', 'yaml', 'password: &pw swordfish\nx-other: *pw\n'],
  ['a merged map', 'yaml', 'x-db: &db\n  password: swordfish\ndb:\n  <<: *db\n'],
  ['a map merged in place', 'yaml', 'db:\n  <<: { password: swordfish }\n'],
  ['a comment', 'yaml', 'password: swordfish\n# It is swordfish.\n'],
  ['a URL', 'yaml', 'url: pg://app:swordfish@db\npassword: swordfish\n'],
  ['another key', 'json', '{\n"password": "swordfish",\n"old": ["swordfish"]\n}'],
  ['a comment', 'json', '{\n// "password": "swordfish",\n"password": "swordfish"\n}'],
  ['escaped text', 'json', '{\n"password": "swordfish\\"",\n"old": "swordfish\\""\n}'],
  ['escaped text', 'plist', inPlist({ password: 'swordfish&amp;', old: 'swordfish&amp;' })],
])('the plain text of a secret that stays in %s (%s) is reported', (_, extension, content) => {
  const { app, problems, file, lines } = open(extension, content);
  // A property list's value is found by its key, on the line above.
  const line =
    lines.findIndex((one) => one.includes('swordfish')) + (extension === 'plist' ? 0 : 1);
  expect(app.password + app.db.password).toMatch(/^swordfish/);
  expect(problems).toEqual([
    failure('INVALID_STORED_VALUE', `${file}, line ${line}: `, 'secret "password"', 'last-good'),
  ]);
  expect(problems[0]!.message).not.toContain('swordfish');
});

test.each([
  ['yaml', 'password: &pw swordfish\ndb:\n  password: *pw\n'],
  ['yaml', 'password: admin\ndb:\n  user: administrator\n'],
  ['yaml', 'password: password\n'],
  ['yaml', 'password: &swordfish swordfish\n'],
  ['json', '{ "password": "Secret" }'],
  ['plist', inPlist({ password: 'password' })],
])('nothing is reported of %s %j', (extension, content) => {
  const { problems, lines } = open(extension, content);
  expect([problems, lines]).toEqual([
    [],
    expect.arrayContaining([expect.stringMatching(/\$type/)]),
  ]);
});

describe('the copies beside a file that no longer has the secret', () => {
  function beside(extension: string, files: Record<string, string | Buffer>) {
    const file = path.join(tempFolder(), `config.${extension}`);
    for (const [ending, content] of Object.entries(files)) fs.writeFileSync(file + ending, content);
    const { problems, onProblem } = collector();
    const store = new FileStore({ file, format: { yaml, plist }[extension] });
    const app = new App({ store, secretKey: new Uint8Array(32), onProblem, watch: false });
    const read = (ending: string) =>
      fs.existsSync(file + ending) ? fs.readFileSync(file + ending) : undefined;
    return { app, problems, read };
  }

  test.each([
    ['json', '{ "db": { "Password": "sword\\"fish", "user": "kept"', 'utf8'],
    ['json', '{ "user": "kept", "password": "swordfish', 'utf8'],
    ['json', '{ "password": 4711, "user": "kept"', 'utf8'],
    ['json', '\uFEFF{ "password": "swordfish", "user": "kept"', 'utf16le'],
    ['yaml', 'db:\r\n\tpassword: &pw swordfish\r\n  user: kept', 'utf8'],
    ['yaml', 'db:\n  password: |\n    sword: 1\n    fish\n  user: kept\n[', 'utf8'],
    ['yaml', 'password: { a: swordfish }\nuser: kept\n[', 'utf8'],
    ['plist', inPlist({ password: 'swordfish', user: 'kept' }).slice(0, -9), 'utf8'],
  ] as const)('lose its plain text, in damaged %s %j', (extension, text, encoding) => {
    const { read, problems } = beside(extension, { '.damaged-1': Buffer.from(text, encoding) });
    const left = read('.damaged-1')!.toString(encoding);
    expect(left).not.toMatch(/\bsword|fish|4711/);
    expect([left, left.length, problems]).toEqual([
      expect.stringContaining('kept'),
      text.length,
      [],
    ]);
  });

  test.each([
    ['json', '{ "password": { "$type": "Secret", "value": ["v1.a"] }'],
    ['yaml', 'password: { $type: Secret, value: [v1.a] }\n['],
    ['yaml', 'password: &pw\n  $type: Secret\ndb:\n  password:  !secret name\n['],
  ])('keep what is encrypted or kept elsewhere, in damaged %s %j', (extension, text) => {
    expect(String(beside(extension, { '.damaged-1': text }).read('.damaged-1'))).toBe(text);
  });

  test.each([
    ['json', '{ "db": { "password": "swordfish" } }', '{ "db": { "user": "me" } }'],
    ['yaml', 'password: swordfish\n', 'db: { user: me }\n'],
    ['plist', inPlist({ password: 'swordfish' }), inPlist({})],
  ])('lose it in the last good %s, also if the file is deleted', (extension, copy, edited) => {
    const { read } = beside(extension, { '': edited, '.last-good': copy });
    expect([String(read('')), String(read('.last-good'))]).toEqual([edited, edited]);
    expect(beside(extension, { '.last-good': copy }).read('.last-good')).toBeUndefined();
  });

  test('give it to the box first, where the file is damaged', () => {
    const files = { '': '{ "password": "swordfi', '.last-good': '{ "password": "swordfish" }' };
    const { app, read } = beside('json', files);
    expect(app.password).toBe('swordfish');
    expect(['', '.last-good', '.damaged-1'].map(read).join()).not.toContain('swordfi');
  });
});
