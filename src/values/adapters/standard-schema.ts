import { isPromise } from '../../base/resumable';
import { type Breach, nameOfThrown } from './breaches';
import { isObject, kindOf } from '../kinds';
import type { Path } from '../value-error';

/**
 * A validator that follows https://standardschema.dev, such as one from zod or valibot.
 *
 * @example
 * @persisted({ schema: z.number().int().min(8) }) fontSize = 14;
 */
export interface StandardSchema {
  /** The part of the validator that the standard defines. An asynchronous `validate` is refused. */
  readonly '~standard': {
    readonly validate: (value: unknown) => SchemaResult | Promise<SchemaResult>;
  };
}

/** What a Standard Schema's `validate` returns. */
interface SchemaResult {
  /** The value after the schema's own conversions, if it has passed. */
  readonly value?: unknown;
  /** What is wrong with the value, and where in it. Missing if it has passed. */
  readonly issues?: readonly {
    readonly message: string;
    readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
  }[];
}

export interface SchemaVerdict {
  /** Empty if the value passes. */
  readonly breaches: Breach[];
  /** The value after the schema's own conversions. */
  readonly output: unknown;
}

/** Undefined if the schema is asynchronous. A schema that throws has refused the value. */
export function checkSchema(schema: StandardSchema, value: unknown): SchemaVerdict | undefined {
  const verdict = verdictOf(schema, value);
  if (!verdict?.breaches.some(({ path }) => path.length === 0) || kindOf(value) !== 'Set')
    return verdict;
  return { ...verdict, breaches: locateInSet(value as Set<unknown>, verdict.breaches, schema) };
}

/** The schema of one field of an object. The standard has no way to it; zod and valibot have. */
export function fieldSchemaOf(
  schema: object | undefined,
  field: string,
): StandardSchema | undefined {
  const { shape, entries } = (schema ?? {}) as { shape?: unknown; entries?: unknown };
  const found: unknown = Reflect.get(Object(shape ?? entries), field);
  return '~standard' in Object(found) ? (found as StandardSchema) : undefined;
}

function verdictOf(schema: StandardSchema, value: unknown): SchemaVerdict | undefined {
  let result: SchemaResult | undefined;
  try {
    result = validateNow(schema, value);
  } catch (error) {
    const message = `the value could not be checked, because its schema threw ${nameOfThrown(error)}`;
    result = { issues: [{ message }] };
  }
  if (!result) return undefined;
  const breaches = (result.issues ?? []).map(({ message, path = [] }): Breach => {
    const steps = path.map((step) => (isObject(step) ? step : { key: step }));
    const names = steps.map(({ key }) => String(key)).join('.');
    return {
      path: pathWithin(value, steps),
      message: steps.length > 0 ? `${names}: ${message}` : message,
    };
  });
  return { breaches, output: result.value };
}

/** zod does not say which item of a Set it means, so each item is tried in a Set of its own. */
function locateInSet(set: Set<unknown>, breaches: Breach[], schema: StandardSchema): Breach[] {
  const messagesFor = (items: unknown[]): string[] =>
    verdictOf(schema, new Set(items))?.breaches.map(({ message }) => message) ?? [];
  // A message is about an item only if the whole Set gets it too, and an empty Set does not.
  // That rules out messages about the size.
  const [ofEmpty, ofWhole] = [messagesFor([]), new Set(breaches.map(({ message }) => message))];
  const ofItems = [...set].flatMap((item, index) =>
    messagesFor([item])
      .filter((message) => ofWhole.has(message) && !ofEmpty.includes(message))
      .map((message) => ({ path: [index], message })),
  );
  const explained = new Set(ofItems.map(({ message }) => message));
  return [...ofItems, ...breaches.filter(({ message }) => !explained.has(message))];
}

/** Undefined if the schema answers with a promise. */
function validateNow(schema: StandardSchema, value: unknown): SchemaResult | undefined {
  const result = schema['~standard'].validate(value);
  if (!isPromise(result)) return result;
  result.then(undefined, () => {});
  // zod also answers with a promise when a synchronous check throws. Its `safeParse` tells the two
  // apart: it throws that check's error, or else complains of an asynchronous schema.
  try {
    (schema as { safeParse?(value: unknown): unknown }).safeParse?.(value);
  } catch (error) {
    if (!/synchronous parse/i.test(String(error))) throw error;
  }
  return undefined;
}

/** Turns a schema's path into a breach's, as far as it can be followed through `value`. */
function pathWithin(value: unknown, steps: readonly { key: unknown; value?: unknown }[]): Path {
  const path: (string | number)[] = [];
  let holder = value;
  for (const step of steps) {
    if (!isObject(holder)) break;
    const kind = kindOf(holder);
    let { key } = step;
    if (kind === 'Set') {
      // Only valibot says which item of a Set it means.
      key = 'value' in step ? [...(holder as Set<unknown>)].indexOf(step.value) : -1;
      holder = step.value;
    } else if (kind === 'Map') {
      const map = holder as Map<unknown, unknown>;
      if (typeof key !== 'string') key = [...map.keys()].indexOf(key);
      holder = map.get(step.key);
    } else {
      holder = (holder as Record<PropertyKey, unknown>)[key as PropertyKey];
      if (kind !== 'array' && typeof key === 'number') key = String(key);
    }
    if (key === -1 || (typeof key !== 'string' && typeof key !== 'number')) break;
    path.push(key);
  }
  return path;
}
