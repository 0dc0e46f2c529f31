// Which control a setting gets, as the page is told.
import { Expose } from 'class-transformer';
import { IsEnum, IsIn, IsInt, IsOptional, IsString, Max, Min } from 'class-validator';
import { MemoryStore, persisted, type PersistedOptions, SettingsBox } from 'settings-box';
import { settingsHandler } from 'settings-box/ui';
import * as v from 'valibot';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { z as z3 } from 'zod/v3';
import { failure, thrownBy } from '../support/expect';
import { serve } from '../support/server';

async function rowFor(initial: unknown, options: PersistedOptions = {}, assigned?: unknown) {
  class App extends SettingsBox {
    value = initial;
  }
  persisted(options)(App.prototype, 'value');
  const box = new App({ store: new MemoryStore(), secretKey: Buffer.alloc(32) });
  if (assigned !== undefined) box.value = assigned;
  const response = await fetch(await serve(settingsHandler(box, { authorize: () => true })), {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify({ action: 'describe' }),
  });
  return ((await response.json()) as any).settings[0];
}

class Server {
  @Expose({ name: 'host_name' }) host = 'localhost';
  @IsInt() @Min(1) port?: number;
  @IsOptional() @IsString() note?: string;
}

class Folder {
  name = '';
  constructor(path: string) {
    this.name = path.trim();
  }
}

const list = (item: object) => ({ control: 'list', item });
const form = (...fields: object[]) => ({ control: 'fields', fields });
const values = (...all: unknown[]) => ({
  control: 'choice',
  choices: all.map((value) => ({ value })),
});
const JSON_BOX = { control: 'json' };

test.each<[string, Parameters<typeof rowFor>, object]>([
  ['an empty list', [[]], JSON_BOX],
  ['an empty record', [{}], JSON_BOX],
  ['no default', [undefined], JSON_BOX],
  ['a mixed list', [[1, 'a']], JSON_BOX],
  ['objects with nothing in common', [[{ a: 1 }, { b: 'x', c: 1 }]], JSON_BOX],
  ['a Map with numbers as keys', [new Map([[1, 'a']])], JSON_BOX],
  ['a class that cannot be made', [[], { type: () => Folder }], JSON_BOX],
  ['a value of another kind than the default', [1, {}, 'auto'], JSON_BOX],
  ['no default, once it has a value', [undefined, {}, true], { control: 'switch' }],
  ['an empty list, once it has items', [[], {}, [80]], list({ control: 'number' })],
  ['an empty list with a type', [[], { type: () => Number }], list({ control: 'number' })],
  [
    'an empty list with a rule',
    [[], { rules: [IsString({ each: true })] }],
    list({ control: 'text' }),
  ],
  ['a Set of dates', [new Set([new Date(0)])], list({ control: 'date', type: 'Date' })],
  ['a list of lists', [[[1]]], list(list({ control: 'number' }))],
  ['a line break in the value', ['', { control: 'text' }, 'a\nb'], { control: 'multiline' }],
  ['a line break in an item', [['a', 'b\r\nc']], list({ control: 'multiline' })],
  ['a line break in a secret', ['', { secret: true }, 'a\nb'], { control: 'password' }],
  ['a narrow range', [1, { rules: [Min(0), Max(100)] }], { control: 'slider' }],
  ['a wide range', [1, { rules: [Min(1), Max(65_535)] }], { control: 'number' }],
  [
    'a wide range in steps',
    [0, { rules: [Min(0), Max(5000)], step: 100 }],
    { control: 'slider', step: 100 },
  ],
  [
    "a schema's range",
    [1, { schema: z.int().min(1).max(9) }],
    { control: 'slider', limits: { min: 1, max: 9, integer: true } },
  ],
  ['a record', [{ a: true }], { control: 'record', item: { control: 'switch' } }],
  ['a Map', [new Map([['a', 1]])], { control: 'record', type: 'Map', item: { control: 'number' } }],
  [
    '@IsIn for each',
    [[], { rules: [IsIn(['a', 'b'], { each: true })] }],
    { ...values('a', 'b'), type: 'array' },
  ],
  [
    '@IsEnum for each',
    [undefined, { rules: [IsEnum({ A: 'a' }, { each: true })] }],
    { ...values('a'), type: 'array' },
  ],
  [
    'a list of plain objects',
    [[{ id: 1, tags: ['x'] }, { id: 2 }]],
    list(
      form(
        { key: 'id', control: 'number' },
        { key: 'tags', control: 'list', empty: { $type: 'Undefined' } },
      ),
    ),
  ],
  [
    'an empty list of a class',
    [[], { type: () => Server }],
    list(
      form(
        { key: 'host_name', title: 'Host', control: 'text', initial: 'localhost' },
        { key: 'port', control: 'number', limits: { min: 1 } },
        { key: 'note', control: 'text', empty: { $type: 'Undefined' } },
      ),
    ),
  ],
  [
    'a plain object as a form',
    [{ a: 1, b: '' }, { control: 'fields' }],
    form({ control: 'number' }, { control: 'text' }),
  ],
])('%s', async (_, setting, expected) => {
  expect(await rowFor(...setting)).toMatchObject(expected);
});

describe.each<[string, any]>([
  ['zod', z],
  ['zod/mini', mini],
  ['zod 3', z3],
  ['valibot', { ...v, enum: v.picklist }],
])('a schema from %s', (_, s) => {
  test('gives its enum as a choice, and as checkboxes in a list', async () => {
    const level = s.enum(['warn', 'info']);
    expect(await rowFor('warn', { schema: level })).toMatchObject(values('warn', 'info'));
    expect(await rowFor(undefined, { schema: s.optional(level) })).toMatchObject(
      values('warn', 'info'),
    );
    expect(await rowFor([], { schema: s.array(level) })).toMatchObject({
      ...values('warn', 'info'),
      type: 'array',
    });
    expect(await rowFor(1, { schema: s.union([s.literal(1), s.literal(2)]) })).toMatchObject(
      values(1, 2),
    );
    expect(await rowFor(1, { schema: s.union([s.number(), s.literal('auto')]) })).toMatchObject({
      control: 'number',
    });
  });

  test('gives the fields of an empty list of objects', async () => {
    const schema = s.array(s.object({ on: s.boolean(), at: s.optional(s.date()) }));
    expect(await rowFor([], { schema })).toMatchObject(
      list(
        form({ key: 'on', control: 'switch' }, { control: 'date', empty: { $type: 'Undefined' } }),
      ),
    );
  });
});

test("a secret's keys are not described", async () => {
  for (const options of [{ secret: true, control: 'fields' }, { control: 'password' }] as const) {
    expect(JSON.stringify(await rowFor({}, options, { hunter2: 'x' }))).not.toContain('hunter2');
  }
});

test.each([{ step: 0 }, { unit: '' }, { enabledWhen: true }])(
  'refuses the option %j',
  (options) => {
    expect(thrownBy(() => persisted(options as never))).toEqual(
      failure('INVALID_OPTION', 'must be'),
    );
  },
);
