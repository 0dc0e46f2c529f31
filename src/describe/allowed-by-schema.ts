/**
 * What a Standard Schema allows, as far as a page can use it. The standard only validates, so this
 * takes the JSON Schema that zod 4 and ArkType offer beside it, and else reads the schema objects
 * of valibot, zod 3 and zod/mini. What it does not recognise says nothing; the schema still validates.
 */
import { isJsonObject } from '../base/json';
import type { Kind } from '../values/kinds';
import type { StandardSchema } from '../values/adapters/standard-schema';
import type { SettingChoice, SettingLimits } from '../schema/presentation';

export interface Allowed {
  readonly kind?: Kind;
  readonly values?: readonly SettingChoice['value'][];
  readonly limits?: SettingLimits;
  readonly isOptional?: boolean;
  readonly isNullable?: boolean;
  /** The items of a list, or the values of a record. */
  readonly item?: Allowed;
  readonly fields?: ReadonlyMap<string, Allowed>;
}

type Node = Readonly<Record<string, unknown>>;

/** A schema may refer to itself. */
const MAX_DEPTH = 8;

const KINDS = new Map<unknown, Kind>([
  ...(['boolean', 'number', 'string', 'bigint', 'array'] as const).map(
    (kind) => [kind, kind] as const,
  ),
  ...['object', 'record', 'strict_object', 'loose_object'].map((type) => [type, 'object'] as const),
  ['integer', 'number'],
  ['date', 'Date'],
  ['set', 'Set'],
]);

const known = new WeakMap<StandardSchema, Allowed>();

export function allowedBy(schema: StandardSchema): Allowed {
  if (!known.has(schema)) known.set(schema, read(schema, 0));
  return known.get(schema)!;
}

function read(schema: unknown, depth: number): Allowed {
  if (!schema || depth > MAX_DEPTH) return {};
  const { jsonSchema } = Object((schema as Node)['~standard']);
  try {
    if (jsonSchema) return fromJsonSchema(jsonSchema.input({ target: 'draft-2020-12' }));
  } catch {
    // JSON Schema has no word for some part of it, such as a Date or a Set.
  }
  return fromSchemaObject(schema as Node, (part) => read(part, depth + 1));
}

function fromJsonSchema(json: unknown): Allowed {
  if (!isJsonObject(json)) return {};
  const node: Node = json;
  const branches = node.anyOf ?? node.oneOf;
  if (Array.isArray(branches)) return either(branches.map(fromJsonSchema));
  if (node.type === 'null') return oneOf([null]);
  if (Array.isArray(node.enum) || 'const' in node) return oneOf(node.enum ?? [node.const]);
  const required = Array.isArray(node.required) ? node.required : [];
  // zod gives every integer the bounds of the safe integers.
  const limit = (value: unknown): number | undefined =>
    typeof value === 'number' && Math.abs(value) < Number.MAX_SAFE_INTEGER ? value : undefined;
  return {
    kind: KINDS.get(node.type),
    limits: {
      min: limit(node.minimum),
      max: limit(node.maximum),
      minLength: limit(node.minLength),
      maxLength: limit(node.maxLength),
      integer: node.type === 'integer' || undefined,
    },
    item: fromJsonSchema(node.items ?? node.additionalProperties),
    fields: fieldsOf(node.properties, (field, key) => ({
      ...fromJsonSchema(field),
      isOptional: !required.includes(key),
    })),
  };
}

function fromSchemaObject(schema: Node, readPart: (part: unknown) => Allowed): Allowed {
  // zod keeps in a definition what valibot keeps on the schema itself.
  const node = (schema.def ?? schema._def ?? schema) as Node;
  const type = String(node.typeName ?? node.type)
    .replace(/^Zod/, '')
    .toLowerCase();
  const inner = node.wrapped ?? node.innerType;
  if (inner) {
    const allowed = readPart(inner);
    return {
      ...allowed,
      isOptional: allowed.isOptional || /optional|nullish|default/.test(type),
      isNullable: allowed.isNullable || /null/.test(type),
    };
  }
  if (type === 'enum' || type === 'picklist') return oneOf(schema.options);
  if (type === 'literal')
    return oneOf(node.values ?? ['literal' in node ? node.literal : node.value]);
  if (type === 'union' && Array.isArray(node.options)) return either(node.options.map(readPart));
  if (!KINDS.has(type)) return {};
  return {
    kind: KINDS.get(type),
    item: readPart(node.item ?? schema.element ?? node.element ?? node.valueType ?? node.value),
    fields: fieldsOf(node.entries ?? schema.shape, readPart),
  };
}

function fieldsOf(
  fields: unknown,
  readField: (field: unknown, key: string) => Allowed,
): Allowed['fields'] {
  if (!isJsonObject(fields)) return undefined;
  return new Map(Object.entries(fields).map(([key, field]) => [key, readField(field, key)]));
}

function oneOf(values: unknown): Allowed {
  const isChoice = (value: unknown): boolean =>
    value === null || ['string', 'number', 'boolean'].includes(typeof value);
  if (!Array.isArray(values) || !values.every(isChoice)) return {};
  return { values: values.filter((value) => value !== null), isNullable: values.includes(null) };
}

function either(branches: Allowed[]): Allowed {
  const isNullable = branches.some((branch) => branch.isNullable);
  const others = branches.filter(({ values }) => values?.length !== 0);
  if (others.length === 1) return { ...others[0], isNullable };
  if (!others.every(({ values }) => values)) return { isNullable };
  return { values: others.flatMap(({ values }) => values!), isNullable };
}
