import * as cv from 'class-validator';
import fc from 'fast-check';
import * as v from 'valibot';
import { z } from 'zod';
import { breachesOf } from '../../../src/values/adapters/breaches';
import type { Class } from '../../../src/values/kinds';
import { rulesOf } from '../../../src/values/adapters/class-validator';
import { checkSchema, type StandardSchema } from '../../../src/values/adapters/standard-schema';

/** The breaches of the property `value`. */
function check(type: Class, value: unknown) {
  return breachesOf(Object.assign(new type(), { value }), rulesOf(type))!.get('value') ?? [];
}

/** A class whose property `value` has these rules. */
function having(rules: PropertyDecorator[], parent: Class = class {}): Class {
  class Holder extends parent {}
  for (const rule of rules) rule(Holder.prototype, 'value');
  return Holder;
}

const messages = (type: Class, value: unknown) => check(type, value).map((one) => one.message);
const paths = (type: Class, value: unknown) => check(type, value).map((one) => one.path);
const custom = (validate: (value: any) => boolean, options?: cv.ValidationOptions) =>
  cv.ValidateBy({ name: 'custom', validator: { validate } }, options);

class Server {
  @cv.IsInt() @cv.Max(100) port: unknown;
  constructor(port: unknown = 80) {
    this.port = port;
  }
}

describe('a subclass', () => {
  const base = having([cv.IsInt(), cv.Min(1)]);

  test('adds to the rules that it inherits', () => {
    const child = having([cv.Max(9)], base);
    expect(messages(child, -1.5)).toEqual([
      'value must be an integer number',
      'value must not be less than 1',
    ]);
    expect([messages(child, 10), messages(base, 10)]).toEqual([
      ['value must not be greater than 9'],
      [],
    ]);
  });

  test('replaces a rule of the same name, for its own subclasses too', () => {
    const grandchild = having([], having([cv.Min(-5)], base));
    expect([messages(grandchild, -2), messages(grandchild, -2.5).length]).toEqual([[], 1]);
  });

  test('keeps its own rules of one name, and inherited ones that have no name', () => {
    class Even {
      validate = (value: number) => value % 2 === 0;
    }
    class Small {
      validate = (value: number) => value < 5;
    }
    for (const type of [Even, Small]) cv.ValidatorConstraint()(type);
    expect(messages(having([cv.Validate(Small)], having([cv.Validate(Even)])), 7)).toEqual([
      'value breaks the rule Small',
      'value breaks the rule Even',
    ]);
    expect(messages(having([cv.Matches(/a/), cv.Matches(/b/)]), 'c')).toHaveLength(2);
  });

  test('is treated the same inside a value', () => {
    const inner = Object.assign(new (having([cv.Max(9)], base))(), { value: 0 });
    expect(check(having([cv.ValidateNested()]), [inner])).toEqual([
      { path: [0, 'value'], message: 'value.0: value must not be less than 1' },
    ]);
  });
});

test.each<[string, unknown, unknown[]]>([
  ['list', ['good', 'bad', 'bad'], [1, 2]],
  ['Set', new Set(['good', 'bad']), [1]],
  [
    'Map',
    new Map<unknown, string>([
      ['a', 'bad'],
      [7, 'bad'],
      ['c', 'good'],
    ]),
    ['a', 1],
  ],
  ['record', { a: 'good', 5: 'bad' }, ['5']],
])('each bad item of a %s has its own path', (_, value: any, steps) => {
  expect(paths(having([cv.Equals('good', { each: true })]), value)).toEqual(
    steps.map((step) => [step]),
  );
  const server = (text: unknown) => new Server(text === 'good' ? 1 : 101);
  const servers =
    value instanceof Map
      ? new Map([...value].map(([key, text]) => [key, server(text)]))
      : Symbol.iterator in value
        ? new value.constructor(
            ...(Array.isArray(value) ? value.map(server) : [[...value].map(server)]),
          )
        : Object.fromEntries(Object.entries(value).map(([key, text]) => [key, server(text)]));
  for (const each of [true, false]) {
    expect(paths(having([cv.ValidateNested({ each })]), servers)).toEqual(
      steps.map((step) => [step, 'port']),
    );
  }
});

test('a record of instances refuses other items, and plain data has no rules', () => {
  const each = having([cv.ValidateNested({ each: true })]);
  expect(paths(each, { a: new Server(), b: null, c: 1 })).toEqual([['b'], ['c']]);
  expect(paths(each, [{ name: 'a', tags: ['b'] }])).toEqual([]);
  expect(paths(having([cv.ValidateNested()]), { name: 'a', tags: ['b'] })).toEqual([]);
});

test('a rule for one object or a list of them still takes the one object', () => {
  const type = having([custom((item) => item.id > 0, { each: true })]);
  expect([{ id: 1 }, [{ id: 1 }], { id: 0 }].map((value) => check(type, value).length)).toEqual([
    0, 0, 1,
  ]);
});

test('only the given rules are applied', () => {
  const type = having([cv.IsInt(), cv.Min(1)]);
  const rules = rulesOf(type)
    .get('value')!
    .filter(({ name }) => name === 'min');
  expect(breachesOf({ value: 1.5 }, new Map([['value', rules]]))).toEqual(new Map());
});

describe('code that throws is a broken rule, and its message is not repeated', () => {
  const leak = (): never => {
    throw new RangeError('hunter2');
  };

  test.each([
    ['a rule', [custom(leak)]],
    ['a condition', [cv.ValidateIf(leak), cv.IsString()]],
    ["one rule's condition", [cv.IsString({ validateIf: leak })]],
    ['a message', [cv.IsInt({ message: leak })]],
  ])('%s', (_, rules) => {
    expect(messages(having(rules), 'a')).toEqual([
      expect.stringMatching(/^value could not be checked, because .* threw RangeError$/),
    ]);
  });

  test('a rule that throws for one item', () => {
    expect(paths(having([custom((text) => text.length > 0, { each: true })]), ['a', null])).toEqual(
      [[1]],
    );
  });

  test.each<[string, StandardSchema]>([
    ['zod', z.string().refine(leak)],
    ['valibot', v.pipe(v.string(), v.transform(leak))],
  ])('a schema of %s', (_, schema) => {
    expect(checkSchema(schema, 'a')?.breaches).toEqual([
      { path: [], message: 'the value could not be checked, because its schema threw RangeError' },
    ]);
  });
});

test('an asynchronous rule or schema gives no verdict', () => {
  const type = having([custom(() => Promise.reject(new Error()) as never, { each: true })]);
  expect(breachesOf({ value: [1] }, rulesOf(type))).toBeUndefined();
  expect(
    checkSchema(
      z.string().refine(async () => true),
      'a',
    ),
  ).toBeUndefined();
  expect(
    checkSchema(
      v.pipeAsync(
        v.string(),
        v.checkAsync(async () => true),
      ),
      'a',
    ),
  ).toBeUndefined();
});

test.each<[StandardSchema, unknown, unknown[]]>([
  [z.array(z.object({ a: z.number() })), [{ a: 1 }, {}], [1, 'a']],
  [v.array(v.object({ a: v.number() })), [{ a: 1 }, { a: '' }], [1, 'a']],
  [z.record(z.string(), z.number()), { 7: '' }, ['7']],
  [
    z.map(z.number(), z.number()),
    new Map<number, unknown>([
      [1, 1],
      [0, ''],
    ]),
    [1],
  ],
  [v.map(v.string(), v.number()), new Map([['a', '']]), ['a']],
  [v.set(v.number()), new Set([1, '']), [1]],
  [z.set(z.array(z.number())), new Set([[1], ['']]), [1]],
  [z.set(z.number()).min(2), new Set([1, '']), [1]],
  [z.set(z.number()).min(2), new Set([1]), []],
  [z.set(z.number()).max(1), new Set([1, 2]), []],
  [
    z
      .string()
      .transform((text) => text.split(','))
      .pipe(z.array(z.email())),
    'a',
    [],
  ],
])("a schema's path is followed as far as it leads (%#)", (schema, value, path) => {
  expect(checkSchema(schema, value)?.breaches.map((one) => one.path)).toEqual([path]);
});

test('verdicts and messages are those of validateSync', () => {
  const rules = [
    cv.IsDefined(),
    cv.IsOptional(),
    cv.ValidateIf((_, value) => value !== 3),
    cv.IsInt({ each: true }),
    cv.Min(2, { message: '$target.$property: $value is below $constraint1, not $constraint2' }),
    cv.Max(2, { message: ({ value, constraints }) => `${typeof value} over ${constraints[0]}` }),
    cv.IsIn(['a', 1]),
    cv.Length(2, 3),
    cv.IsString({ groups: ['admin'] }),
    cv.IsEmail({}, { validateIf: (_, value) => value !== 'a' }),
    cv.ArrayMinSize(2),
    cv.ValidateNested(),
    cv.Allow(),
  ];
  const item = fc.constantFrom<unknown>(
    undefined,
    null,
    1,
    3,
    1.5,
    'a',
    'abc',
    true,
    new Server(),
    new Server(100.5),
  );
  const list = fc.array(fc.oneof(item, fc.array(item, { maxLength: 2 })), { maxLength: 3 });
  const value = fc.oneof(
    item,
    list,
    list.map((all) => new Set(all)),
    list.map((all) => new Map(all.map((one, i) => [i + 5, one]))),
  );
  const flatten = (errors: cv.ValidationError[], parents: string[]): string[] =>
    errors.flatMap(({ property, constraints = {}, children = [] }) => [
      ...Object.values(constraints).map((text) =>
        parents.length ? `${parents.join('.')}: ${text}` : text,
      ),
      ...flatten(children, [...parents, property]),
    ]);
  const property = fc.property(fc.shuffledSubarray(rules), value, (chosen, value) => {
    const type = having(chosen);
    const errors = cv.validateSync(Object.assign(new type(), { value }), {
      forbidUnknownValues: false,
    });
    expect([...new Set(messages(type, value))]).toEqual([...new Set(flatten(errors, []))]);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
