import vm from 'node:vm';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import fc from 'fast-check';
import { MemoryStore, persisted, SettingsBox } from '../../../src';
import { collector, failure, thrownBy } from '../../support/expect';
import { fileOf, readJson, seed } from '../../support/files';

class Item {
  payload: unknown = null;
  @Type(() => Item) children: Item[] = [];
}

class Bag extends SettingsBox {
  @persisted value: any;
  @persisted number: any = 1;
  @persisted list: any = ['default'];
  @persisted record: any = { a: 1, $type: 'x' };
  @persisted({ type: () => Item }) items = new Map<string, Item>();
}

const keys = fc.oneof(fc.string(), fc.constantFrom('$type', 'value', 'a', '__proto__', 'a.b'));
const { anything } = fc.letrec((tie) => ({
  anything: fc.oneof(
    { maxDepth: 4, depthSize: 'small' },
    fc.oneof(
      fc.constantFrom(
        undefined,
        null,
        NaN,
        -0,
        Infinity,
        -Infinity,
        'Date',
        'Exact',
        'Undefined',
        'Secret',
        '2030-01-31',
        '14',
        '\ud800',
      ),
      fc.boolean(),
      fc.double(),
      fc.bigInt(),
      fc.string({ unit: 'binary' }),
      fc.date({ noInvalidDate: true }),
      fc.webUrl().map((url) => new URL(url)),
      fc.constantFrom(/a\/b[/]/giu, new RegExp(''), new RegExp(String.fromCharCode(10, 32))),
      fc.uint8Array(),
      fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    ),
    fc.array(tie('anything'), { maxLength: 3 }),
    fc.array(tie('anything'), { maxLength: 3 }).map((items) => new Set(items)),
    fc
      .array(fc.tuple(tie('anything'), tie('anything')), { maxLength: 3 })
      .map((pairs) => new Map(pairs)),
    fc.dictionary(keys, tie('anything'), { maxKeys: 3 }),
    fc.record({
      $type: fc.constantFrom('Date', 'Object', 'Exact', 'Secret', 'Set'),
      value: tie('anything'),
    }),
  ),
}));

/** Writes through one box, and reads a copy of the text through another. */
function restart(assign: (bag: Bag) => void) {
  const [from, store, address] = [new MemoryStore(), new MemoryStore(), { domain: 'Bag' }];
  assign(new Bag({ store: from }));
  store.update(address, () => new Map(JSON.parse(JSON.stringify([...from.read(address)]))));
  return new Bag({
    store,
    onProblem(problem) {
      throw problem;
    },
  });
}

test.each(['value', 'number', 'list', 'record'] as const)(
  'anything assigned to %s comes back equal and typed',
  (name) => {
    const property = fc.property(anything, (value) => {
      expect(restart((bag) => (bag[name] = value))[name]).toStrictEqual(value);
    });
    fc.assert(property, { seed: 1, numRuns: 400 });
  },
);

test('anything inside nested instances comes back', () => {
  const item = (payload: unknown, children: Item[] = []) =>
    Object.assign(new Item(), { payload, children });
  const property = fc.property(anything, anything, (a, b) => {
    const items = new Map([['example.com', item(a, [item(b)])]]);
    expect(restart((bag) => (bag.items = items)).items).toStrictEqual(items);
  });
  fc.assert(property, { seed: 2, numRuns: 200 });
});

test('a Date and a string that looks like one stay apart, and what comes back is mutable', () => {
  const text = '2030-01-31T00:00:00.000Z';
  new Bag().value = Object.freeze([new Date(text), text, new Date(NaN)]);
  expect(readJson(fileOf('Bag')).value).toEqual([
    { $type: 'Date', value: text },
    text,
    { $type: 'Date', value: null },
  ]);
  const { value } = new Bag();
  expect([value.pop().getTime(), value]).toEqual([NaN, [new Date(text), text]]);
});

test('values from another realm are handled as any other', () => {
  const code = '({ list: [new Date(0), new Map([[1, new Set([/a/])]]), new Uint8Array(1)] })';
  expect(restart((bag) => (bag.value = vm.runInNewContext(code))).value).toStrictEqual(eval(code));
});

const cycle: any = { list: [] };
cycle.list.push(cycle);

test.each([
  [{ a: [1, () => {}] }, 'value.a[1] is a function', 'plain data'],
  [new Map([['a.b', Symbol()]]), 'value["a.b"] is a symbol', 'plain data'],
  [cycle, 'value.list[0] refers back', 'Store an id'],
  [{ item: new Item() }, 'value.item is of class Item, which is not declared', 'type: () => Item'],
  [new (class Stack extends Array {})(), 'class Stack', 'declared'],
  [new Float32Array(1), 'class Float32Array', 'plain data'],
  [{ [Symbol()]: 1 }, 'symbol as a key', 'Use a string'],
  [Array(2), 'holes', '[...array]'],
])('refuses what cannot come back: %#', (value, cause, wayOut) => {
  const bag = new Bag();
  expect(thrownBy(() => (bag.value = value))).toEqual(
    failure('UNSUPPORTED_VALUE', 'Bag.value', cause, wayOut),
  );
  expect([bag.value, new Bag().value]).toEqual([undefined, undefined]);
});

test('nesting is limited, alike for writing and reading', () => {
  const nested = (levels: number): unknown =>
    levels === 0 ? 1 : new Map([[1, nested(levels - 1)]]);
  const bag = new Bag();
  bag.number = nested(128);
  expect(new Bag().number).toEqual(nested(128));
  expect(thrownBy(() => (bag.number = nested(129)))).toEqual(
    failure('LIMIT_EXCEEDED', '128 levels'),
  );
});

describe('instances', () => {
  class Shape {
    colour = 'black';
  }
  class Circle extends Shape {
    radius = 1;
  }
  class Money {
    constructor(readonly cents: number) {
      cents.toFixed();
    }
  }
  class Window {
    width = 800;
    added = 'new field';
    tags = new Set<string>();
    onClose = () => this.width;
    @Exclude() handle = 0;
    @Expose({ name: 'full_screen' }) fullScreen = false;
    @Type(() => Date) opened?: Date;
    #zoom = 1;
    @Expose() get zoom() {
      return this.#zoom;
    }
    set zoom(zoom) {
      this.#zoom = zoom;
    }
  }
  class Desk extends SettingsBox {
    @persisted window = Object.assign(new Window(), { added: "the setting's default" });
    @persisted
    @Type(() => Shape, {
      discriminator: { property: 'kind', subTypes: [{ name: 'circle', value: Circle }] },
    })
    shapes: Shape[] = [];
    @persisted({ type: () => Shape }) byName: Record<string, Shape> = {};
    @persisted
    @Transform(({ value }) => value.cents, { toPlainOnly: true })
    @Transform(({ value }) => new Money(value), { toClassOnly: true })
    price = new Money(1);
    @persisted({ type: () => Money }) plainMoney?: Money;
  }

  test("class-transformer's decorators shape what is stored", () => {
    const window = Object.assign(new Window(), { handle: 7, fullScreen: true, zoom: 2 });
    const values = {
      shapes: [new Circle(), new Shape()],
      byName: { a: new Shape() },
      price: new Money(250),
    };
    new Desk().updateSettings({ window, ...values });
    expect(readJson(fileOf('Desk'))).toEqual({
      window: {
        width: 800,
        added: 'new field',
        tags: { $type: 'Set', value: [] },
        full_screen: true,
        zoom: 2,
      },
      shapes: [{ kind: 'circle', colour: 'black', radius: 1 }, { colour: 'black' }],
      byName: { a: { colour: 'black' } },
      price: 250,
    });
    const { window: restored, shapes, byName, price } = new Desk();
    expect({ shapes, byName, price }).toStrictEqual(values);
    expect([restored.handle, restored.fullScreen, restored.zoom, restored.onClose()]).toEqual([
      0,
      true,
      2,
      800,
    ]);
  });

  test('a new field has its default, plain forms are converted, and unknown fields survive', () => {
    seed('Desk', { window: { width: '640', tags: ['a'], opened: '2030-01-31', future: 1 } });
    const desk = new Desk();
    expect(desk.window).toMatchObject({
      width: 640,
      added: "the setting's default",
      tags: new Set(['a']),
      opened: new Date('2030-01-31'),
    });
    desk.window.width++;
    desk.saveSettings();
    expect(readJson(fileOf('Desk')).window).toMatchObject({ width: 641, future: 1 });
  });

  test('stored data reaches no prototype, replaces no method, and picks no class', () => {
    const { problems, onProblem } = collector();
    const attack =
      '"__proto__": { "polluted": 1 }, "constructor": { "prototype": { "polluted": 1 } }';
    seed(
      'Desk',
      `{ ${attack}, "window": { ${attack}, "onClose": 1 }, "shapes": [{ "kind": "Money" }] }`,
    );
    const desk = new Desk({ onProblem });
    expect([desk.window.constructor, desk.window.onClose()]).toEqual([Window, 800]);
    expect([{}, desk, desk.window].map((object) => 'polluted' in object)).toEqual([
      false,
      false,
      false,
    ]);
    expect(problems).toEqual([failure('INVALID_STORED_VALUE', 'must be one of: circle')]);
  });

  test('refuses an instance that would come back as something else, or not at all', () => {
    const desk = new Desk();
    expect(thrownBy(() => (desk.byName = { a: new Circle() }))).toEqual(
      failure('UNSUPPORTED_VALUE', 'come back as Shape'),
    );
    expect(thrownBy(() => (desk.plainMoney = new Money(1)))).toEqual(
      failure('UNSUPPORTED_VALUE', 'needs arguments'),
    );
  });
});
