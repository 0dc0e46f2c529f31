// A comment is put in each place that can hold one, and must outlive each change of a field.
import type { Json } from '../../../src';
import { Damage, type DocumentFormat, type FileDocument } from '../../../src/stores/formats/format';
import { jsonFormat } from '../../../src/stores/formats/json/json-format';
import { plist } from '../../../src/stores/formats/plist';
import { yaml } from '../../../src/stores/formats/yaml';
import { dataOf, saved } from '../../support/edits';

const VALUES: (Json | undefined)[] = [undefined, 5, null, {}, { x: 2 }, { x: { y: 1 }, z: 1 }];
const CHANGES = [
  ...VALUES.map((a) => ({ a })),
  { b: 2 },
  { b: undefined },
  { a: undefined, b: undefined },
];

const inPlist = (fields: string) => `§<plist>§<dict>§${fields}</dict>§</plist>§`;

/** The files, in which § marks the places, and the ways to write a comment there. */
const FORMATS: [string, DocumentFormat, string[], string[]][] = [
  [
    'YAML',
    yaml,
    [
      'a:§ {§ x:§ 1§,§ y§ }§\nb: 1§\n',
      'a:§ {§ x: {§ k:§ [§]§ }§,§ }§\n',
      'a: {§ ? x§ :§ 1§, ?§ y§ }\n',
      'a: {§ ?§ x§ }\n',
      'a: {§}§\n',
      '{§ a:§ {§ x: 1§ }§,§ b: 1§ }§\n',
      '{§}§\n',
      '---§\n{§ a§ }\n...§\n',
      '?§ a§\n:§ 1§\n? b§\n',
      '? a§\nb: 1\n',
      'a:§\n  ?§ x§\n  ? y§\n  :§ 1§\n',
      'a:§ &n§ !!map§\n  x:§ !!int§ 1§\nb:§ *n§\n',
    ],
    [' # note\n    ', ' # note'],
  ],
  [
    'JSON',
    jsonFormat,
    [
      '§{§"a"§:§{§"x"§:§{§"k":§[§]§}§,§"y":1§}§,§"b":1§}§',
      '{§\n\t"a": {§\n\t\t"x": 1§\n\t},§\n\t"b": [§]§\n}',
      '{§"a": {§}§}',
      '{§}',
    ],
    ['/* note */', '// note\n'],
  ],
  [
    'a property list',
    plist,
    [
      inPlist('<key>a§</key>§<dict>§<key>x</key>§<integer>§1</integer>§</dict>§'),
      inPlist('<key>a</key><array>§</array><key>b</key><string>t§t</string>'),
    ],
    ['<!-- note -->'],
  ],
];

test.each(FORMATS)('in %s', (_, format, files, comments) => {
  const lost: string[] = [];
  let tried = 0;
  for (const file of files) {
    const parts = file.split('§');
    const clean = dataOf(format, parts.join(''));
    for (let at = 1; at < parts.length; at++) {
      for (const comment of comments) {
        const text = parts.slice(0, at).join('') + comment + parts.slice(at).join('');
        if (!readsAs(format, text, clean)) continue;
        for (const changes of CHANGES) {
          const after = saved(format, text, changes);
          expect(dataOf(format, after)).toEqual({ ...clean, ...changes });
          if (after.split('note').length !== 2) lost.push(JSON.stringify([text, changes, after]));
          tried++;
        }
      }
    }
  }
  expect(lost.slice(0, 3)).toEqual([]);
  expect(tried).toBeGreaterThan(150);
});

/** In some places, a comment of one of the forms would swallow the rest of the line. */
function readsAs(format: DocumentFormat, text: string, data: object) {
  try {
    return JSON.stringify(dataOf(format, text)) === JSON.stringify(data);
  } catch (error) {
    if (error instanceof Damage) return false;
    throw error;
  }
}

test('a JSON value behind a comment that has moved can be changed again', () => {
  const steps: Json[] = [[1], [1, 2], { x: 1 }, { x: 2 }];
  const { text } = steps.reduce<FileDocument>(
    (document, a) => document.edit(new Map([['a', a]]), 'file'),
    jsonFormat.parse('{ "a": { /* note */ }, "b": 1 }', 'file'),
  );
  expect(text).toBe('{ "a": /* note */\n{"x":2}, "b": 1 }');
});
