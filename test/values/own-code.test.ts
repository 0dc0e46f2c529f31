/** Values whose round trip goes through the app's own code, or through another library's. */
import { Exclude, Expose, Transform } from 'class-transformer';
import Decimal from 'decimal.js';
import { DateTime, Duration } from 'luxon';
import { observable } from 'mobx';
import { reactive } from 'vue';
import type { Codec } from '../../src/values/adapters/codec';
import { assigned, instance, read, restored, tagged, typeOf } from './support';

describe('a transform', () => {
  const isTrue = Transform(({ value }) => value === 'true');

  test('that would change the value makes the assignment throw', () => {
    const type = typeOf(false, { decorators: [isTrue] });
    expect(() => type.encode(true)).toThrow(/would not come back.*codec/);
    expect(restored(type, false)).toBe(false);
    const mask = Transform(() => '***', { toPlainOnly: true });
    expect(() => typeOf('', { decorators: [mask] }).encode('key')).toThrow('would not come back');
  });

  test('that can only read still reads, and leaves the default alone', () => {
    class Flags {
      @isTrue debug = true;
      @Transform(({ value }) => value.split(',')) hosts = ['default'];
    }
    const type = typeOf(new Flags());
    expect(type.freshDefault().value).toStrictEqual(new Flags());
    const content = type.decode({ debug: 'true', hosts: 'a,b' });
    expect(type.copy(content).value).toEqual({ debug: true, hosts: ['a', 'b'] });
    expect(type.isChanged(content)).toBe(false);
    (content.value as Flags).hosts.push('c');
    expect(type.isChanged(content)).toBe(true);
    expect(type.pristine(content)).toEqual({ debug: true, hosts: ['a', 'b'] });
    expect(() => type.encode(content.value)).toThrow('@Transform');
  });

  test('that accepts its own output works in both directions', () => {
    const lenient = Transform(({ value }) => value === true || value === 'true');
    expect(restored(typeOf(false, { decorators: [lenient] }), true)).toBe(true);
  });
});

describe('an instance', () => {
  test('whose state is #private is refused', () => {
    class Counter {
      #count = 0;
      next() {
        return ++this.#count;
      }
    }
    expect(() => typeOf(new Counter())).toThrow(/#private.*codec/);
    expect(() => typeOf([], { type: Counter }).encode([new Counter()])).toThrow(/#private.*codec/);
  });

  test('is refused once a getter shows #private state that would be lost', () => {
    class Player {
      name = '';
      #volume = 5;
      #cache?: string;
      get volume() {
        return this.#volume;
      }
      set volume(volume) {
        this.#volume = volume;
      }
      get label() {
        return (this.#cache ??= this.name.toUpperCase());
      }
      get now() {
        return Math.random();
      }
    }
    const type = typeOf(new Player());
    expect(restored(type, instance(Player, { name: 'a' })).label).toBe('A');
    expect(() => type.encode(instance(Player, { volume: 9 }))).toThrow(/"volume".*codec/);
  });

  test('is refused if a method hands out such state, but not for a #private method', () => {
    class Session {
      user = '';
      #token = '';
      signIn() {
        this.#token = 'abc';
        return this;
      }
      getToken() {
        return this.#token;
      }
    }
    class Filter {
      declare text?: string;
      #words() {
        return this.text?.split(' ');
      }
      count() {
        return this.#words()?.length;
      }
    }
    expect(() => typeOf(new Session()).encode(new Session().signIn())).toThrow('"getToken"');
    expect(restored(typeOf(new Filter()), instance(Filter, { text: 'a b' })).count()).toBe(2);
  });

  test('is refused if a setter would change a field on the way back', () => {
    class Path {
      #text = '';
      @Expose() get text() {
        return this.#text;
      }
      set text(text) {
        this.#text = `/${text}`;
      }
    }
    const path = instance(Path, { text: 'a' });
    expect(() => typeOf(undefined, { type: Path }).encode(path)).toThrow('setter');
  });

  test("does not get back a field that it lacks from the setting's default", () => {
    class Network {
      declare proxy?: string;
      retries? = 3;
    }
    const type = typeOf(instance(Network, { proxy: 'http://proxy' }));
    expect(restored(type, new Network())).toStrictEqual(new Network());
    expect(restored(type, { retries: 1 })).toStrictEqual(instance(Network, { retries: 1 }));
    const bare = new Network();
    delete bare.retries;
    expect(restored(type, bare).retries).toBeUndefined();
    expect(read(type, {}).value.proxy).toBe('http://proxy');
  });

  test('of a class that was hot-reloaded is saved, without what either run excludes', () => {
    const load = (secret: string) => {
      class Account {
        name = '';
        pin = 1;
        password = 'x';
      }
      Exclude()(Account.prototype, secret);
      return Account;
    };
    const [Earlier, Later] = [load('pin'), load('password')];
    const type = typeOf([], { type: Later });
    const accounts = [instance(Earlier, { name: 'a' })];
    expect(assigned(type, accounts)).toEqual([{ name: 'a' }]);
    expect(restored(type, accounts)[0]).toBeInstanceOf(Later);
  });
});

describe('a codec', () => {
  const decimal: Codec<Decimal, string> = { encode: String, decode: (text) => new Decimal(text) };
  const dateTime = {
    encode: (time: DateTime) => time.toISO(),
    decode: (text: string) => DateTime.fromISO(text, { setZone: true }),
  };
  const noon = DateTime.fromISO('2030-01-31T12:00:00+01:00', { setZone: true });

  test('stores the types of other libraries, which are refused without one', () => {
    const price = typeOf(new Decimal(1), { codec: decimal });
    const exact = new Decimal('0.1000000000000000000001');
    expect(assigned(price, exact)).toBe('0.1000000000000000000001');
    expect(restored(price, exact)).toEqual(exact);
    expect(price.fromText(String(exact)).value).toEqual(exact);
    expect(restored(typeOf(undefined, { codec: dateTime }), noon).equals(noon)).toBe(true);
    expect(() => typeOf(exact)).toThrow(/Decimal.*codec/);
    expect(() => typeOf(undefined).encode(noon)).toThrow(/DateTime.*codec/);
  });

  test('never sees null or undefined', () => {
    const type = typeOf(undefined, { codec: decimal });
    expect([restored(type, null), restored(type, undefined)]).toEqual([null, undefined]);
  });

  test('reads text as the kind of JSON that it writes', () => {
    const codec = { encode: (span: Duration) => span.toMillis(), decode: Duration.fromMillis };
    const type = typeOf(Duration.fromMillis(1), { codec });
    expect(Number(type.fromText('1500').value)).toBe(1500);
    expect(() => type.fromText('soon')).toThrow('codec');
  });

  test('that loses something makes the assignment throw', () => {
    const codec = { ...dateTime, encode: (time: DateTime) => time.toISODate() };
    expect(() => typeOf(undefined, { codec }).encode(noon)).toThrow('would not come back');
    expect(() => typeOf(undefined, { codec: dateTime }).encode(1)).toThrow('encode throw');
  });

  test('refuses stored data that it cannot read, even if it does not throw', () => {
    expect(() => read(typeOf(undefined, { codec: decimal }), 'soon')).toThrow('codec');
    expect(() => read(typeOf(noon, { codec: dateTime }), 'soon')).toThrow('codec');
  });

  test('sees a change in place', () => {
    const codec = {
      encode: (numbers: Float32Array) => [...numbers],
      decode: (list: number[]) => Float32Array.from(list),
    };
    const type = typeOf(undefined, { codec });
    const content = type.decode([1, 2]);
    expect(type.isChanged(content)).toBe(false);
    (content.value as Float32Array)[0] = 3;
    expect(type.isChanged(content)).toBe(true);
  });
});

describe('stand-ins for built-in types', () => {
  afterEach(() => jest.useRealTimers());

  test('a Date made under fake timers is a Date', () => {
    jest.useFakeTimers({ now: 0 });
    const [type, date] = [typeOf(new Date(), { type: Date }), new Date()];
    const json = tagged('Date', '1970-01-01T00:00:00.000Z');
    expect(assigned(type, date)).toEqual(json);
    jest.useRealTimers();
    expect(assigned(typeOf(undefined), [date])).toEqual([json]);
  });

  test.each([
    ['Vue', reactive],
    ['MobX', observable],
  ])("%s's collections are saved", (_, wrap: (value: any) => unknown) => {
    const value = () => ({ list: [{ a: 1 }], set: new Set([1]), map: new Map([['a', new Set()]]) });
    expect(restored(typeOf(undefined), wrap(value()))).toStrictEqual(value());
    expect(restored(typeOf(new Set()), wrap(new Set([1])))).toStrictEqual(new Set([1]));
  });

  test('a real subclass is still refused', () => {
    class Birthday extends Date {}
    class Cache extends Map {}
    for (const value of [new Birthday(), new Cache(), reactive(new Cache())]) {
      expect(() => typeOf(undefined).encode(value)).toThrow(value.constructor.name);
    }
  });
});
