import fs from 'node:fs';
import fc from 'fast-check';
import { FileStore, type Json, persisted, SettingsBox } from '../../../src';
import { plist } from '../../../src/stores/formats/plist';
import { changesTo, dataOf, lines, mutations, saved } from '../../support/edits';
import { collector, failure, thrownBy } from '../../support/expect';
import { writeFiles } from '../../support/files';

class App extends SettingsBox {
  @persisted size = 0;
}

const store = new FileStore({ format: plist });
const wrap = (body: string) =>
  `<?xml version="1.0"?>\n<plist version="1.0">\n<dict>\n${body}\n</dict></plist>`;

function seed(content: string | Buffer) {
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
  [`\n \r\n${wrap('<key>size</key>')}`, 'line 6'],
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

test('a save keeps the comments, digits and types inside a value', () => {
  const hosts = (...items: string[]) => lines('<key>hosts</key>', '<array>', ...items, '</array>');
  const a = lines('<!-- main -->', '<string>a</string>');
  const b = (port: number) =>
    lines(
      '<dict>',
      '<key>id</key>',
      '<integer>0x1F</integer>',
      '<key>port</key>',
      `<real>${port}</real> <!-- why -->`,
      '<key>scale</key>',
      '<real>1.10</real>',
      '</dict>',
    );
  const before = wrap(hosts('<!-- gone -->', '<true/>', a, b(1)));
  const after = saved(plist, before, { hosts: [{ id: 31, port: 2, scale: 1.1 }, 'a', 'new'] });
  expect(after.replaceAll('\t', '')).toContain(hosts(b(2), a, '<string>new</string>'));
  expect(saved(plist, before, { hosts: undefined })).toMatch(
    /<dict>\s+<!-- gone[^]*why -->\s+<\/dict>/,
  );
});

test('any changes give the wanted data', () => {
  const value = fc.constantFrom<Json>(
    1,
    0.5,
    'x',
    null,
    [],
    { a: [1, { b: '\0' }] },
    { $type: 'Set', value: [1] },
    { $type: 'Date', value: '2030-01-31T00:00:00.000Z' },
  );
  const property = fc.property(fc.array(value), mutations(value), (items, mutate) => {
    const old = { items, table: { ...items } as unknown as Json };
    const before = saved(plist, wrap(''), old).replace(/<\/\w+>/g, '$&<!-- c -->');
    const next = mutate(old);
    expect(dataOf(plist, saved(plist, before, changesTo(old, next)))).toEqual(next);
  });
  fc.assert(property, { seed: 8, numRuns: 300 });
});

const declaring = (encoding: string, text: string) =>
  wrap(`<key>a</key><string>${text}</string>`).replace('?>', ` encoding="${encoding}"?>`);

test.each([
  ['ISO-8859-1', Buffer.from(declaring('ISO-8859-1', 'Zürich'), 'latin1'), 'Zürich'],
  ['Windows-1252', Buffer.from(declaring('windows-1252', '\x80'), 'latin1'), '€'],
  ['Mac Roman', Buffer.from(declaring('macintosh', '\x9f'), 'latin1'), 'ü'],
  ['a mark that contradicts the declaration', `\uFEFF${declaring('ISO-8859-1', 'ü')}`, 'ü'],
])('%s is read, before and after a save', (_, content, text) => {
  seed(content);
  const { problems, onProblem } = collector();
  new App({ store, onProblem }).size = 1;
  expect([Object.fromEntries(store.read({ domain: 'App' })), problems]).toEqual([
    { a: text, size: 1 },
    [],
  ]);
});

test('an encoding that is not known is named', () => {
  seed(declaring('EBCDIC-x', 'a'));
  const { problems, onProblem } = collector();
  expect([new App({ store, onProblem }).size, problems]).toEqual([
    0,
    [failure('DAMAGED_DATA', 'EBCDIC-x')],
  ]);
});

test.each([
  ['+nan', NaN],
  ['-NaN', NaN],
  ['+inf', Infinity],
  ['-Infinity', -Infinity],
])('<real>%s</real> is read', (text, size) => {
  seed(wrap(`<key>size</key><real>${text}</real>`));
  expect(new App({ store }).size).toBe(size);
});

test('processing instructions and comments are passed over wherever they stand, and kept', () => {
  const body = '<?in dict?><key>size</key><?before value?><integer>1<?in value?>2</integer>';
  const file = seed(
    `${wrap(body).replace('<plist', '<?at top?><!-- licence -->$&').replace('<dict>', '<?in plist?>$&')}<!-- end -->`,
  );
  new App({ store }).size++;
  expect(fs.readFileSync(file, 'utf8')).toMatch(
    /at top[^]*licence[^]*in plist[^]*in dict[^]*before value[^]*>13<[^]*end/,
  );
});

test('locate finds the line of a nested field, also after a save', () => {
  const file = seed(
    wrap(lines('<key>a</key><array>', '<true/>', '<dict><key>b</key><true/></dict>', '</array>')),
  );
  const address = { domain: 'App' };
  expect(store.locate(address, 'a', [1, 'b'])).toBe(`${file}, line 6`);
  store.update(address, () => new Map([['size', 1]]));
  const line =
    fs
      .readFileSync(file, 'utf8')
      .split('\n')
      .findIndex((text) => text.includes('<key>b')) + 1;
  expect(store.locate(address, 'a', [1, 'b'])).toBe(`${file}, line ${line}`);
});

test.each(['2030-01-31T10:00:00Z', '2030-01-31T10:00:00'])('the date %s is in UTC', (date) => {
  const text = `<plist><dict><key>at</key><date>${date}</date></dict></plist>`;
  expect(plist.parse(text, 'file').data.get('at')).toEqual({
    $type: 'Date',
    value: '2030-01-31T10:00:00.000Z',
  });
});
