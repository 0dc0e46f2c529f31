import fs from 'node:fs';
import fc from 'fast-check';
import { FileStore, type Json, persisted, SettingsBox } from '../../src';
import { plist } from '../../src/stores/plist';
import { collector, failure, thrownBy } from '../support/expect';
import { writeFiles } from '../support/files';

class App extends SettingsBox {
  @persisted size = 0;
}

const store = new FileStore({ format: plist });
const wrap = (body: string) =>
  `<?xml version="1.0"?>\n<plist version="1.0">\n<dict>\n${body}\n</dict></plist>`;

function seed(content: string) {
  writeFiles(process.env.SETTINGS_BOX_DIR!, { 'App.plist': content });
  return store.locate({ domain: 'App' });
}

test('any JSON comes back', () => {
  const tagged = fc.record({
    $type: fc.constantFrom('JSON', 'Date', 'Buffer', 'Number', 'BigInt'),
    value: fc.constantFrom(
      '1',
      'AQ==',
      'NaN',
      '-0',
      '2030-01-31T00:00:00.000Z',
      '2030-01-31T00:00:00Z',
      '9007199254740993',
      '\uFFFD\uFFFF',
    ),
  });
  const property = fc.property(
    fc.oneof(tagged, fc.jsonValue({ stringUnit: 'binary', maxDepth: 3 })),
    (value) => {
      const json = JSON.parse(JSON.stringify(value)) as Json;
      const { text } = plist.empty.edit(new Map([['a', json]]), 'file');
      expect(JSON.stringify(plist.parse(text, 'file').data.get('a'))).toBe(JSON.stringify(json));
    },
  );
  fc.assert(property, { seed: 7, numRuns: 500 });
});

test("a save keeps comments and other tools' types", () => {
  const file = seed(wrap('<!-- mine --><key>scale</key><real>1.0</real>'));
  new App({ store }).size = 1;
  expect(fs.readFileSync(file, 'utf8')).toContain(
    '\t<!-- mine -->\n\t<key>scale</key>\n\t<real>1.0</real>\n\t<key>size</key>\n\t<integer>1</integer>\n',
  );
});

test.each([
  [wrap('<key>size</key><integer>1</integer>').slice(0, -12), 'not well-formed'],
  [wrap('<key>size</key><integer>x</integer>'), 'line 4'],
  [wrap('<key>size</key>'), 'line 4'],
  [
    wrap('<key>size</key><string>&file;</string>').replace(
      '\n',
      '<!DOCTYPE plist [<!ENTITY file SYSTEM "other.txt">]>',
    ),
    'not well-formed',
  ],
])('damage is reported: %#', (content, cause) => {
  const { problems, onProblem } = collector();
  seed(content);
  expect([new App({ store, onProblem }).size, problems]).toEqual([
    0,
    [failure('DAMAGED_DATA', cause)],
  ]);
});

test('a binary property list is left alone', () => {
  seed('bplist00');
  expect(thrownBy(() => new App({ store }))).toEqual(
    failure('READ_FAILED', 'plutil -convert xml1'),
  );
});
