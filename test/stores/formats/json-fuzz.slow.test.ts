import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import * as jsonc from 'jsonc-parser';
import type { Json } from '../../../src';
import { decodeText } from '../../../src/stores/formats/encoding';
import { Damage } from '../../../src/stores/formats/format';
import { jsonFormat } from '../../../src/stores/formats/json/json-format';

describe('fuzzing', () => {
  const keys = fc.constantFrom('a', 'b', 'c', '1', 'x"y');
  const value = fc
    .jsonValue({ maxDepth: 2 })
    .map((json) => JSON.parse(JSON.stringify(json).replaceAll('__proto__', 'p')) as Json);
  const gap = fc.constantFrom('', ' ', '\n', '\r\n  ', '\n\t', ' // note }\n', '/* note, " */');
  const member = fc
    .tuple(gap, keys, gap, gap, value, gap)
    .map(
      ([a, key, b, c, json, d]) => `${a}${JSON.stringify(key)}${b}:${c}${JSON.stringify(json)}${d}`,
    );
  const document = fc
    .tuple(gap, fc.array(member, { maxLength: 4 }), fc.boolean(), gap, gap)
    .map(
      ([a, members, comma, b, c]) =>
        `${a}{${members.join(',')}${comma && members.length ? ',' : ''}${b}}${c}`,
    );
  const reference = (source: string, isStrict = false) => {
    const errors: jsonc.ParseError[] = [];
    const parsed = jsonc.parse(source, errors, {
      allowTrailingComma: !isStrict,
      disallowComments: isStrict,
    });
    return errors.length === 0 ? parsed : undefined;
  };

  test('an edit changes just its keys, keeps the comments, and keeps strict JSON strict', () => {
    const changes = fc.array(fc.tuple(keys, fc.option(value, { nil: undefined })), {
      maxLength: 3,
    });
    const property = fc.property(document, changes, (before, entries) => {
      const edited = jsonFormat.parse(before, 'file').edit(new Map(entries), 'file');
      const expected = JSON.parse(
        JSON.stringify({ ...reference(before), ...Object.fromEntries(entries) }),
      );
      expect([reference(edited.text), Object.fromEntries(edited.data)]).toEqual([
        expected,
        expected,
      ]);
      if (reference(before, true)) expect(JSON.parse(edited.text)).toEqual(expected);
      // A comment between a key and its value goes when they do.
      if (entries.some(([, json]) => json === undefined)) return;
      expect(edited.text.split('note').length).toBe(before.split('note').length);
    });
    fc.assert(property, { seed: 4, numRuns: 3000 });
  });

  test('a file as conf writes it stays so after any change', () => {
    const print = (data: object) => JSON.stringify(data, undefined, '\t');
    const nested = fc.oneof(value, fc.dictionary(keys, value), fc.constant(',\n\t"a": '));
    const property = fc.property(fc.dictionary(keys, nested), keys, nested, (data, key, json) => {
      const edited = jsonFormat.parse(print(data), 'file').edit(new Map([[key, json]]), 'file');
      expect(edited.text).toBe(print({ ...data, [key]: json }));
    });
    fc.assert(property, { seed: 6, numRuns: 3000 });
  });

  test('any bytes are read as jsonc-parser reads them, or are damage', () => {
    const junk = fc.oneof(
      fc.uint8Array({ maxLength: 3 }),
      fc
        .constantFrom(
          '"',
          '\\',
          '/*',
          '[',
          '}',
          '-',
          '01',
          '1.',
          ',',
          '"__proto__":{"polluted":1},',
        )
        .map((s) => Buffer.from(s)),
    );
    const property = fc.property(document, fc.nat(), fc.nat(3), junk, (source, at, cut, insert) => {
      const clean = Buffer.from(source);
      const offset = at % clean.length;
      const bytes = Buffer.concat([
        clean.subarray(0, offset),
        insert,
        clean.subarray(offset + cut),
      ]);
      let data;
      try {
        data = Object.fromEntries(jsonFormat.parse(decodeText(bytes), 'file').data);
      } catch (error) {
        return error instanceof Damage;
      }
      const expected = !bytes.includes('__proto__') && reference(bytes.toString());
      return (
        !expected || JSON.stringify(data).includes('$type') || isDeepStrictEqual(data, expected)
      );
    });
    fc.assert(property, { seed: 5, numRuns: 5000 });
    expect('polluted' in {}).toBe(false);
  });
});
