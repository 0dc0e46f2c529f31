import { Transform, Type } from 'class-transformer';
import { IsBoolean, IsIn, IsInt, IsNotEmpty, IsOptional, IsPort } from 'class-validator';
import { z } from 'zod';
import { type Declared, typeOf } from '../support';

const each = { each: true };
const DAY = new Date('2030-01-31');

test.each<[string, unknown, Declared, unknown]>([
  ['8080,8443', [80, 443], {}, [8080, 8443]],
  [' 8080 ', [80], {}, [8080]],
  ['', [80], {}, []],
  ['[1, 2]', [80], {}, [1, 2]],
  ['1,2,1', new Set([80]), {}, new Set([1, 2])],
  ['on,off', [true], {}, [true, false]],
  ['2030-01-31', [new Date(0)], {}, [DAY]],
  ['1,no', ['a'], {}, ['1', 'no']],
  ['a,b', [], {}, ['a', 'b']],
  ['8080,8443', [], { type: Number }, [8080, 8443]],
  ['1,2', [], { type: String }, ['1', '2']],
  ['[1,2]', undefined, { type: Number }, [1, 2]],
  ['8080,8443', [], { decorators: [IsInt(each)] }, [8080, 8443]],
  ['8080', undefined, { decorators: [IsInt(each)] }, [8080]],
  ['[8080]', undefined, { decorators: [IsInt(each)] }, [8080]],
  ['80,443', [], { decorators: [IsPort(each)] }, ['80', '443']],
  ['tab,2', [4], { decorators: [IsIn(['tab', 2, 4], each)] }, ['tab', 2]],
  ['2', [], { choices: [1, 2] }, [2]],
  ['tab', 2, { decorators: [IsIn(['tab', 2, 4])] }, 'tab'],
  ['4', 'tab', { choices: ['tab', 2, 4] }, 4],
  ['1024', 'auto', {}, '1024'],
  ['false', undefined, { type: Boolean }, false],
  ['false', undefined, { decorators: [IsBoolean()] }, false],
  ['8080', undefined, { decorators: [IsPort()] }, '8080'],
  ['hello', undefined, {}, 'hello'],
  ['12345678901234567890', undefined, {}, '12345678901234567890'],
  ['8080', undefined, { schema: z.number() }, 8080],
  ['8080', undefined, { schema: z.string() }, '8080'],
  ['8080', undefined, { schema: z.coerce.number() }, 8080],
  ['off', undefined, { schema: z.boolean() }, false],
  ['{"a":1}', undefined, { schema: z.object({ a: z.number() }) }, { a: 1 }],
  ['1,2', undefined, { schema: z.array(z.number()) }, [1, 2]],
  ['1,2', [], { schema: z.array(z.number()) }, [1, 2]],
  ['1,2', [], { schema: z.array(z.string()) }, ['1', '2']],
  ['1024', 'auto', { schema: z.union([z.number(), z.literal('auto')]) }, 1024],
  ['auto', 1024, { schema: z.union([z.number(), z.literal('auto')]) }, 'auto'],
])('%j, where the default is %p (%#)', (text, sample, declared, expected) => {
  const type = typeOf(sample, declared);
  const read = type.fromText(text);
  const content = declared.schema ? type.outputOf(declared.schema, read) : read;
  expect(content.value).toStrictEqual(expected);
  expect(type.copy(content).value).toStrictEqual(expected);
  expect(type.isChanged(content)).toBe(false);
});

test.each<[string, unknown, Declared, string]>([
  ['false', undefined, {}, 'type: () => Boolean'],
  ['No', null, { decorators: [IsOptional(), IsNotEmpty()] }, 'type: () => Boolean'],
  ['8080', undefined, {}, 'type: () => Number'],
  ['8080,8443', [], {}, 'type: () => Number'],
  ['80,eighty', [80], {}, 'a number is expected'],
  ['1,5', undefined, { type: Number }, 'a number is expected'],
  ['{', { a: 1 }, {}, 'JSON is expected'],
])('%j, where the default is %p, is refused (%#)', (text, sample, declared, reason) => {
  expect(() => typeOf(sample, declared).fromText(text)).toThrow(reason);
});

test.each<[string, unknown, (value: any) => unknown, unknown]>([
  ['a:b', [], (value) => value.split(':'), ['a', 'b']],
  ['{"a":1}', undefined, (value) => JSON.parse(value), { a: 1 }],
  ['true', false, (value) => value === 'true', true],
  ['false', true, (value) => value === 'true', false],
  ['30', 1000, (value) => value * 1000, 30_000],
])('a transform runs once on %j', (text, sample, parse, expected) => {
  const transform = jest.fn(({ value }) => parse(value));
  const type = typeOf(sample, { decorators: [Transform(transform)] });
  expect(type.freshDefault().value).toEqual(sample);
  transform.mockClear();
  const content = type.fromText(text);
  expect([content.value, type.copy(content).value]).toEqual([expected, expected]);
  expect(type.isChanged(content)).toBe(false);
  expect(transform).toHaveBeenCalledTimes(1);
});

test('a transform gets what @Type has made of the text, or else the text', () => {
  const decorators = [Type(() => Number), Transform(({ value }) => [value], { toClassOnly: true })];
  const type = typeOf(undefined, { decorators });
  expect([type.fromText('30').value, type.fromText('30s').value]).toEqual([[30], ['30s']]);
});

test('a value from a source is not parsed again, but the texts in its list are converted', () => {
  const parse = Transform(({ value }) => value === 'true');
  expect(typeOf(false, { decorators: [parse] }).fromValue(true).value).toBe(true);
  expect(typeOf([80]).fromValue(['8080', '8443']).value).toEqual([8080, 8443]);
  expect(typeOf([]).fromValue(['1', ' a']).value).toEqual(['1', ' a']);
  expect(() => typeOf(1).fromValue([])).toThrow('a number is expected');
});
