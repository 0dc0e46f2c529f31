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
