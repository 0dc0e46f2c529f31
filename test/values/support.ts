import type { Json } from '../../src';
import { rulesOf } from '../../src/values/adapters/class-validator';
import { hintsOf } from '../../src/values/adapters/class-transformer';
import type { ValueError } from '../../src/values/value-error';
import { type ValueDeclaration, ValueType } from '../../src/values/value-type';

type Decorator = (prototype: object, name: string) => void;

export type Declared = Partial<Omit<ValueDeclaration, 'hints' | 'rules'>> & {
  type?: unknown;
  /** Of class-validator or class-transformer. */
  decorators?: Decorator[];
};

/** The type of a setting with this default. */
export function typeOf(sample: unknown, { type, decorators = [], ...options }: Declared = {}) {
  class Holder {}
  for (const decorate of decorators.toReversed()) decorate(Holder.prototype, 'setting');
  const hints = hintsOf(Holder)('setting');
  const rules = rulesOf(Holder).get('setting') ?? [];
  return new ValueType(
    { ...options, hints: { ...hints, type: type ?? hints.type }, rules },
    sample,
  );
}

/** What the store holds after `value` is assigned over `stored`. */
export function assigned(type: ValueType, value: unknown, stored?: Json) {
  const json = type.toStored(type.encode(value).json, stored);
  return json === undefined ? undefined : JSON.parse(JSON.stringify(json));
}

/** What the next start reads after `value` is assigned. */
export function restored(type: ValueType, value: unknown): any {
  return type.decode(assigned(type, value)).value;
}

/** What a box reads from `json`, and the paths of the parts that it left out. */
export function read(type: ValueType, json: Json) {
  const rejected: ValueError['path'][] = [];
  const { value } = type.decode(json, { onReject: ({ path }) => rejected.push(path) });
  return { value: value as any, rejected };
}

export const tagged = ($type: string, value: Json) => ({ $type, value });

export function instance<T extends object>(type: new () => T, fields: Partial<T>) {
  return Object.assign(new type(), fields);
}
