/** Holds our reading of class-transformer's decorators against the package's own functions. */
import * as transformer from 'class-transformer';
import fc from 'fast-check';
import { ValueError } from '../../../src/values/value-error';
import { failure, thrownBy } from '../../support/expect';
import { assigned, instance, read, typeOf } from '../support';

const { Exclude, Expose, instanceToPlain, Transform, Type } = transformer;

/** As in a box, a field that is not stored keeps its default. */
const plainToInstance = <T>(type: new () => T, plain: object) =>
  transformer.plainToInstance(type, JSON.parse(JSON.stringify(plain)) as object, {
    exposeDefaultValues: true,
  });

const directions = [{}, { toPlainOnly: true }, { toClassOnly: true }];
const options = fc
  .tuple(
    fc.constantFrom(...directions, { toPlainOnly: true, toClassOnly: true }),
    fc.constantFrom<object>(
      {},
      {},
      { groups: ['admin'] },
      { groups: [] },
      { since: 2 },
      { until: 1 },
    ),
  )
  .map(([direction, scope]) => ({ ...direction, ...scope }));

const maybe = <T>(arbitrary: fc.Arbitrary<T>) => fc.option(arbitrary, { nil: undefined, freq: 2 });

const field = fc.record({
  isInherited: fc.boolean(),
  expose: maybe(options),
  isRenamed: fc.boolean(),
  exclude: maybe(fc.constantFrom(...directions)),
  transforms: fc.array(fc.tuple(fc.constantFrom(1, -1), options), { maxLength: 2 }),
});

test('any mix of decorators writes and reads what the package does, or refuses the value', () => {
  const outcomes = { written: 0, refused: 0 };
  const fields = fc.record({ a: field, b: field });
  const property = fc.property(fields, fc.constantFrom(0, 1, 2), (plan, strategy) => {
    class Parent {
      a = 0;
      b = 0;
    }
    class Model extends Parent {}
    [undefined, Exclude(), Expose()][strategy]?.(Model);
    const keys: Record<string, number> = {};
    for (const [name, { isInherited, expose, isRenamed, exclude, transforms }] of Object.entries(
      plan,
    )) {
      const { prototype } = isInherited ? Parent : Model;
      // The package reads a hidden field after all if it is renamed. We keep it hidden.
      const isHidden = exclude || (expose as { groups?: [] })?.groups?.length;
      const key = expose && isRenamed && !isHidden ? `${name}_key` : name;
      keys[key] = 50;
      if (expose) Expose({ ...expose, name: key })(prototype, name);
      if (exclude) Exclude(exclude)(prototype, name);
      for (const [step, scope] of transforms) {
        Transform(({ value, type }) => value + (type ? step : -step), scope)(prototype, name);
      }
    }
    const type = typeOf([], { type: Model });
    expect(read(type, [keys]).value).toStrictEqual([plainToInstance(Model, keys)]);

    const value = instance(Model, { a: 10, b: 20 });
    const plain = instanceToPlain(value);
    const back = plainToInstance(Model, plain);
    const isWritten = (name: string) => name in plain || `${name}_key` in plain;
    const comesBack = (['a', 'b'] as const).every((n) => !isWritten(n) || back[n] === value[n]);
    if (comesBack) expect(assigned(type, [value])).toEqual([plain]);
    else expect(() => type.encode([value])).toThrow(ValueError);
    outcomes[comesBack ? 'written' : 'refused']++;
  });
  fc.assert(property, { seed: 6, numRuns: 500 });
  expect(Math.min(outcomes.written, outcomes.refused)).toBeGreaterThan(50);
});

class Point {
  @Expose({ name: 'X' }) x = 0;
}
class Marker extends Point {
  kind = 'marker';
}
const subTypes = [{ name: 'marker', value: Marker }];

class Drawing {
  unit = 10;
  @Type(() => Point)
  @Transform(({ value }) => value.toReversed())
  points: Point[] = [];
  @Type(() => Point, {
    discriminator: { property: 'kind', subTypes },
    keepDiscriminatorProperty: true,
  })
  markers: Point[] = [];
  @Type(() => Number) sizes: number[] = [];
  @Type(() => Number)
  @Transform(({ value, obj }) => value / obj.unit, { toPlainOnly: true })
  @Transform(({ value, obj }) => value * obj.unit, { toClassOnly: true })
  width = 0;
  @Transform(() => '***', { groups: ['log'] }) token = '';
}

test('@Type, alone and with @Transform, works as in the package', () => {
  const points = [1, 2].map((x) => instance(Point, { x }));
  const value = instance(Drawing, { points, markers: [new Marker()], width: 30, token: 'secret' });
  const type = typeOf(new Drawing());
  expect(assigned(type, value)).toEqual(instanceToPlain(value));
  const stored = { ...instanceToPlain(value), sizes: ['1', 2], width: '4' };
  expect(read(type, stored).value).toStrictEqual(plainToInstance(Drawing, stored));
});

test('an exposed getter without a setter is not stored, since it could not be read', () => {
  class Person {
    name = 'a';
    @Expose() get initial() {
      return this.name[0];
    }
  }
  expect(assigned(typeOf(new Person()), new Person())).toEqual({ name: 'a' });
});

test('a @Type that looks at the object is refused before any value needs it', () => {
  const choose = Type((context) => (context!.object.kind === 'marker' ? Marker : Point));
  class Layer {
    @choose declare content?: Point;
  }
  expect(thrownBy(() => typeOf(new Layer()))).toEqual(
    failure('INVALID_DEFINITION', 'Layer.content', 'discriminator'),
  );
  expect(thrownBy(() => typeOf(undefined, { decorators: [choose] }))).toEqual(
    failure('INVALID_DEFINITION', 'discriminator'),
  );
});
