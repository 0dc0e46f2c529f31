/** A JSON Schema (draft 7, which editors know best) for a class's file. */
import { isJsonObject } from '../base/json';
import type { SettingsOptions } from '../index';
import {
  argumentsOf,
  type BoxCore,
  choicesOf,
  describeSetting,
  inWords,
  limitsOf,
  SectionState,
  type SettingState,
  variablesOf,
} from '../internal';
import { ClassModel } from '../values/class-model';
import { isList, type Kind } from '../values/kinds';
import { isConditional, type Rule, rulesOf } from '../values/adapters/class-validator';
import { ANY, type Shape } from '../values/shape';
import type { Invocation } from './arguments';
import { openBlank } from './selected-domain';

type Schema = Record<string, unknown>;

const STRING = { type: 'string' };

const REFERENCE = { type: 'string', pattern: '\\$\\{' };

const tagged = (...names: string[]): Schema => ({
  type: 'object',
  properties: { $type: { enum: names } },
  required: ['$type'],
});

/** For kinds that are stored under a tag, and are also read from a plain form. */
const PLAIN_FORMS: Partial<Record<Kind, [tag: string, plain: Schema]>> = {
  bigint: ['BigInt', { type: ['string', 'integer'] }],
  Date: ['Date', STRING],
  URL: ['URL', STRING],
  RegExp: ['RegExp', STRING],
  Buffer: ['Buffer', { type: 'array' }],
  Uint8Array: ['Uint8Array', { type: 'array' }],
  Set: ['Set', { type: 'array' }],
  Map: ['Map', { type: ['object', 'array'] }],
};

export async function schema({ flags, operands: [domain] }: Invocation): Promise<void> {
  const box = await openBlank('schema', flags, domain);
  const result = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: box.reader.schema.label,
    ...forSection(box.reader.root, box),
  };
  console.log(JSON.stringify(result, undefined, 2));
}

function forSection({ children }: SectionState, box: BoxCore): Schema {
  const properties = children.map((child) => {
    const { keys, field, options } = child.setting;
    if (!(child instanceof SectionState)) return [keys[0], forSetting(child, box)];
    const { title = inWords(field), description } = options;
    return [keys[0], { title, description, ...forSection(child, box) }];
  });
  return { type: 'object', properties: Object.fromEntries(properties) };
}

function forSetting(state: SettingState, { reader }: BoxCore): Schema {
  const { options, rules } = state.setting;
  const { title, description, default: initial } = describeSetting(state, reader);
  const choices = choicesOf(state);
  const $comment = commentOn(state, reader.options);
  if (options.secret) return { title, description, $comment, writeOnly: true };
  const offered = choices && { enum: choices.map(({ value }) => value) };
  const declared = {
    ...fromLibrary(options.schema),
    ...(isList(state.type.shape.kind) ? offered && { items: offered } : offered),
  };
  const form = forShape(state.type.shape, rules, [], declared);
  return {
    title,
    description,
    $comment,
    default:
      options.saveDefault || initial === undefined
        ? undefined
        : state.type.toStored(state.type.defaultJson, undefined),
    ...(reader.options.expandEnv ? orReference(form) : form),
  };
}

/** Where else than in the file the setting can get its value. */
function commentOn({ setting }: SettingState, options: SettingsOptions): string | undefined {
  const [variable] = variablesOf(setting, options);
  const sentences = [
    variable && `The variable ${variable} sets it too.`,
    setting.options.secret === 'external' && "It is never read from the box's own file.",
  ];
  return sentences.filter(Boolean).join(' ') || undefined;
}

/** `schema`, with a text that holds `${NAME}` allowed in place of the value and each of its parts. */
function orReference(schema: Schema): Schema {
  const { items, additionalProperties, properties, anyOf } = schema;
  const inner = (part: unknown): unknown => (isJsonObject(part) ? orReference(part) : part);
  const fields = Object.entries(properties ?? {}).map(([key, part]) => [key, inner(part)]);
  const parts = {
    items: inner(items),
    additionalProperties: inner(additionalProperties),
    properties: properties && Object.fromEntries(fields),
    anyOf: (anyOf as Schema[] | undefined)?.map(inner),
  };
  return { anyOf: [{ ...schema, ...parts }, REFERENCE] };
}

/** @param parents The classes on the way here, since a class may hold its own kind. */
function forShape(
  shape: Shape,
  rules: readonly Rule[],
  parents: unknown[],
  declared?: Schema,
): Schema {
  const { kind, toClass, toPlain } = shape;
  if (toClass || toPlain || parents.includes(shape.type)) return {};
  const [tag, plain] = PLAIN_FORMS[kind!] ?? [];
  const one = { ...(plain ?? forKind(shape, parents)), ...fromRules(rules), ...declared };
  const forms = [one, ...(tag ? [tagged(tag)] : [])];
  if (shape.orItems) forms.push({ type: ['array', 'object'] });
  if (shape.isOptional || isConditional(rules)) {
    forms.push({ type: 'null' }, tagged('Undefined'));
  }
  // A schema that says nothing already allows the other forms.
  return forms.length === 1 || Object.values(one).every((part) => part === undefined)
    ? one
    : { anyOf: forms };
}

function forKind(shape: Shape, parents: unknown[]): Schema {
  const { kind, type, fields = new Map<string, Shape>() } = shape;
  const ofItems = shape.item ?? (shape.usualItem?.accepted ? undefined : shape.usualItem);
  const item = ofItems && forShape({ ...ofItems, orItems: false }, [], parents);
  if (kind === 'array') return { type: 'array', items: item };
  if (kind !== 'object' && kind !== 'class') return { type: kind };
  const model = type && !shape.variants ? ClassModel.of(type, []) : undefined;
  const rules = model ? rulesOf(type!) : new Map<string, Rule[]>();
  const names = model ? [...model.storedFields(model.create([]), shape), ...rules.keys()] : [];
  const properties = [...new Set([...names, ...(model ? [] : fields.keys())])].map((name) => [
    model?.keyOf(name) ?? name,
    forShape(
      model?.shapeOf(name, shape) ?? fields.get(name) ?? ANY,
      rules.get(name) ?? [],
      type ? [...parents, type] : parents,
    ),
  ]);
  return { type: 'object', properties: Object.fromEntries(properties), additionalProperties: item };
}

function fromRules(rules: readonly Rule[]): Schema {
  const { min, max, minLength, maxLength, integer } = limitsOf(rules);
  const [pattern] = argumentsOf(rules, 'matches') ?? [];
  return {
    ...(integer && { type: 'integer' }),
    minimum: min,
    maximum: max,
    minLength,
    maxLength,
    minItems: argumentsOf(rules, 'arrayMinSize')?.[0],
    maxItems: argumentsOf(rules, 'arrayMaxSize')?.[0],
    enum: argumentsOf(rules, 'isIn')?.[0],
    // JSON Schema has no flags.
    pattern: pattern instanceof RegExp && !/[ims]/.test(pattern.flags) ? pattern.source : undefined,
  };
}

/** Libraries that follow Standard JSON Schema, as zod does, can say it themselves. */
function fromLibrary(standard: object | undefined): Schema | undefined {
  type Converter = { jsonSchema?: { input(options: { target: string }): Schema } };
  try {
    const converter = (standard as { '~standard': Converter } | undefined)?.['~standard'];
    const result = converter?.jsonSchema?.input({ target: 'draft-07' });
    // A reference would point at the wrong root here.
    if (!result || JSON.stringify(result).includes('"$ref"')) return undefined;
    return { ...result, $schema: undefined };
  } catch {
    return undefined;
  }
}
