/**
 * Chooses the control for a value, and for each of its items and fields. It goes by what the class
 * declares and by the values that there are. Where neither tells the type, it does not guess: the
 * control is JSON, in which the user states the type.
 */
import { isJsonObject, type Json, type JsonObject } from '../base/json';
import type {
  PresentationOptions,
  SettingChoice,
  SettingControl,
  ValueEditor,
  ValueField,
} from '../schema/presentation';
import { ClassModel } from '../values/class-model';
import { type Class, isList, type Kind, kindOf } from '../values/kinds';
import {
  isConditional,
  kindFromRules,
  type Rule,
  rulesOf,
} from '../values/adapters/class-validator';
import { ANY, hasTransform, itemOf, type Shape } from '../values/shape';
import { tag, tagOf } from '../values/encoding/tags';
import { attempt } from '../values/value-error';
import { ValueType } from '../values/value-type';
import { argumentsOf, choicesFrom, inWords, limitsOf } from './labels';
import type { Allowed } from './allowed-by-schema';

/** All that is known about one place in a value. */
export interface Evidence {
  readonly shape: Shape;
  readonly rules: readonly Rule[];
  readonly allowed: Allowed;
  /** The values that stand there, in their stored form. */
  readonly samples: readonly Json[];
}

/** Where a value stands: the whole setting, an entry of a list or record, or a field of a form. */
type Position = 'setting' | 'entry' | 'field';

type Parts = Pick<ValueEditor, 'control' | 'item' | 'fields'>;

/** Beyond this depth or this many fields, a form is harder to use than JSON. */
const MAX_DEPTH = 5;
const MAX_FIELDS = 30;
/** A slider is not many pixels wide, so it cannot reach every value of a wider range. */
const MAX_SLIDER_STEPS = 256;

/** Any other tag, such as a Buffer's, leaves the value to the JSON control. */
const KINDS_BY_TAG = new Map<string, Kind>([
  ...(['Date', 'URL', 'RegExp', 'Set', 'Map'] as const).map((kind) => [kind, kind] as const),
  ['BigInt', 'bigint'],
  ['Number', 'number'],
]);

export function editorFor(evidence: Evidence, options: PresentationOptions): ValueEditor {
  return editorAt(evidence, 'setting', 0, options);
}

function editorAt(
  evidence: Evidence,
  position: Position,
  depth: number,
  options: PresentationOptions = {},
): ValueEditor {
  const { shape, rules, allowed } = evidence;
  const known = { ...evidence, samples: evidence.samples.filter((one) => !isEmpty(one)) };
  const kind = kindAt(known);
  const choices = choicesAt(known, kind, options);
  const limits = limitsOf(rules, allowed.limits);
  const { step, unit, control: wanted } = options;
  const type = (kind === 'class' ? shape.type?.name : kind) ?? 'unknown';
  const editor = { type, limits, choices, step, unit };

  let parts: Parts;
  if (choices && !wanted) parts = { control: 'choice' };
  else if (wanted && !['list', 'record', 'fields'].includes(wanted)) parts = { control: wanted };
  else parts = containerParts(known, kind, position, depth, wanted) ?? { control: 'json' };
  if (!wanted && parts.control === 'json') parts = { control: simpleControl(kind, rules, editor) };
  // A field of one line would drop the line breaks.
  const hasLines = known.samples.some((one) => typeof one === 'string' && /[\r\n]/.test(one));
  if (parts.control === 'text' && hasLines) parts = { control: 'multiline' };
  return { ...editor, ...parts };
}

function isEmpty(json: Json): boolean {
  const { name, body } = tagOf(json) ?? {};
  return json === null || name === 'Undefined' || (name === 'Exact' && body === null);
}

function kindOfJson(json: Json): Kind | undefined {
  const name = tagOf(json)?.name;
  return name ? KINDS_BY_TAG.get(name) : kindOf(json);
}

/** Undefined if nothing tells, or if the values are of several kinds. */
function kindAt({ shape, rules, allowed, samples }: Evidence): Kind | undefined {
  // A transform or a codec decides the stored form, and only the values show what that is.
  const isOpen = hasTransform(shape);
  const declared = isOpen ? undefined : (shape.kind ?? allowed.kind ?? kindFromRules(rules));
  const found = new Set(samples.map(kindOfJson));
  if (found.size === 0) {
    if (isOpen) return undefined;
    const ofItems = shape.orItems || !declared ? (allowed.kind ?? listKind(rules)) : undefined;
    return ofItems ?? declared;
  }
  const [kind] = found;
  if (found.size > 1) return undefined;
  return kind === 'object' && declared === 'class' ? declared : kind;
}

function listKind(rules: readonly Rule[]): Kind | undefined {
  return rules.some(({ each }) => each) ? 'array' : undefined;
}

function choicesAt(
  { rules, allowed }: Evidence,
  kind: Kind | undefined,
  { choices }: PresentationOptions,
): SettingChoice[] | undefined {
  const own = choicesFrom(choices, rules, allowed.values, kind);
  if (own || !isList(kind)) return own;
  return choicesFrom(undefined, rulesOfItems(rules), allowed.item?.values, undefined);
}

function rulesOfItems(rules: readonly Rule[]): Rule[] {
  return rules.filter(({ each }) => each).map((rule) => ({ ...rule, each: false }));
}

function simpleControl(
  kind: Kind | undefined,
  rules: readonly Rule[],
  { limits: { min = -Infinity, max = Infinity }, step = 1 }: Pick<ValueEditor, 'limits' | 'step'>,
): SettingControl {
  switch (kind) {
    case 'boolean':
      return 'switch';
    case 'number':
      return (max - min) / step <= MAX_SLIDER_STEPS ? 'slider' : 'number';
    case 'Date':
      return 'date';
    case 'string':
      return argumentsOf(rules, 'isHexColor') ? 'color' : 'text';
    case 'URL':
    case 'RegExp':
    case 'bigint':
      return 'text';
    default:
      return 'json';
  }
}

/** Undefined for what is no list, record or form. */
function containerParts(
  evidence: Evidence,
  kind: Kind | undefined,
  position: Position,
  depth: number,
  wanted: SettingControl | undefined,
): Parts | undefined {
  if (depth >= MAX_DEPTH) return undefined;
  const { shape, allowed, samples } = evidence;
  const bodies = samples.map((one) => tagOf(one)?.body ?? one);
  const entries = (control: 'list' | 'record', values: readonly Json[]): Parts | undefined => {
    const rules = rulesOfItems(evidence.rules);
    const of = { shape: itemOf(shape), rules, allowed: allowed.item ?? {}, samples: values };
    const item = editorAt(of, 'entry', depth + 1);
    if (item.control !== 'json') return { control, item };
    if (!wanted) return undefined;
    // Asking for a list or a record, with nothing else to go by, is asking for one of texts.
    return values.length > 0 ? { control, item } : { control };
  };

  if (isList(kind) || (wanted === 'list' && samples.length === 0)) {
    return entries('list', (bodies as Json[][]).flat());
  }
  if (kind === 'Map') {
    const pairs = (bodies as [Json, Json][][]).flat();
    if (pairs.some(([key]) => typeof key !== 'string')) return undefined;
    return entries(
      'record',
      pairs.map(([, value]) => value),
    );
  }
  if (kind !== 'object' && kind !== 'class' && !(wanted && samples.length === 0)) return undefined;
  const objects = bodies.filter(isJsonObject);
  const asRecord = (): Parts | undefined => entries('record', objects.flatMap(Object.values));
  const asForm = (): Parts | undefined =>
    // A class that cannot be stored is refused when someone tries, not when the page is drawn.
    attempt(() => formParts(evidence, objects, depth));
  if (wanted) return wanted === 'fields' ? asForm() : asRecord();
  if (kind === 'class' || allowed.fields) return asForm();
  if (shape.item || allowed.item?.kind) return asRecord();

  // Of a plain object, only its keys tell whether they are the program's or the user's.
  const sharesKey = Object.keys(objects[0] ?? {}).some((key) => objects.every((one) => key in one));
  if (position === 'entry' && sharesKey) return asForm();
  return asRecord() ?? (position === 'field' && sharesKey ? asForm() : undefined);
}

function formParts(
  { shape, allowed }: Evidence,
  objects: readonly JsonObject[],
  depth: number,
): Parts | undefined {
  if (shape.variants) return undefined;
  const model = shape.type && ClassModel.of(shape.type, []);
  const blank = shape.type ? blankOf(shape.type) : {};
  const rulesByName = shape.type ? rulesOf(shape.type) : new Map<string, Rule[]>();
  const keys = new Set([
    ...Object.keys(blank),
    ...[...rulesByName.keys()].map((name) => model!.keyOf(name)),
    ...(allowed.fields?.keys() ?? []),
    ...objects.flatMap(Object.keys),
  ]);
  if (keys.size === 0 || keys.size > MAX_FIELDS) return undefined;

  const fields = [...keys].flatMap((key): ValueField[] => {
    const name = model ? model.fieldOf(key) : key;
    if (name === undefined) return [];
    const holders = [blank, ...objects].filter((one) => Object.hasOwn(one, key));
    const evidence = {
      shape: model?.shapeOf(name, shape) ?? shape.fields?.get(name) ?? ANY,
      rules: rulesByName.get(name) ?? [],
      allowed: allowed.fields?.get(name) ?? {},
      samples: holders.map((one) => one[key]!),
    };
    const initial = Object.hasOwn(blank, key) ? blank[key] : undefined;
    const isDeclared = evidence.rules.length > 0 || allowed.fields?.has(name);
    const mayBeLeftOut = isDeclared
      ? isConditional(evidence.rules) || evidence.allowed.isOptional
      : initial === undefined && (model !== undefined || holders.length < objects.length);
    const mayBeNull = evidence.allowed.isNullable || holders.some((one) => one[key] === null);
    const empty = mayBeNull ? null : mayBeLeftOut ? tag('Undefined') : undefined;
    return [
      { ...editorAt(evidence, 'field', depth + 1), key, title: inWords(name), initial, empty },
    ];
  });
  return { control: 'fields', fields };
}

const blanks = new WeakMap<Class, JsonObject>();

/** The stored form of a new instance. */
function blankOf(type: Class): JsonObject {
  if (!blanks.has(type)) {
    const { defaultJson } = new ValueType({ hints: {}, rules: [] }, new type());
    blanks.set(type, defaultJson as JsonObject);
  }
  return blanks.get(type)!;
}
