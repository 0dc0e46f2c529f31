/** The offers that the text of a variable or a flag makes: the text as it is, and then tidied. */
import type { Setting } from '../schema/setting';
import {
  checkSchema,
  fieldSchemaOf,
  type StandardSchema,
} from '../values/adapters/standard-schema';
import { tidied, unquoted } from '../values/encoding/text';
import { isList, kindOf } from '../values/kinds';
import { ValueError } from '../values/value-error';
import type { EncodedValue } from '../values/value-type';
import type { Offer } from './offers';
import { offerFor, type Target } from './parts';

/**
 * An env file may leave spaces or quotes around a value, but they may also be meant. So they go only
 * if the text is refused with them. Text that is blank without them then counts as unset.
 *
 * @param ignoresBlank The `envIgnoreEmpty` option.
 */
export function readingsOf(
  target: Target,
  text: string,
  about: Omit<Offer, 'read'>,
  ignoresBlank: boolean | undefined,
): Offer[] {
  const tidy = tidied(text);
  const isBlank = tidy.trim() === '';
  const reading = (given: string, isRetry: boolean, isTentative: boolean): Offer =>
    offerFor(target, { ...about, isRetry, isTentative }, (typed, _, below) => {
      const { kind } = typed.type.shape;
      const mayBeBlank = !ignoresBlank && (isList(kind) || (kind === 'string' && !isRetry));
      if (given.trim() === '' && !mayBeBlank) throw new ValueError([], 'is blank');
      const content = fromText(typed, given, below);
      if (isRetry || !isList(kindOf(content.value)) || unquoted(text) === undefined) return content;
      throw new ValueError([], 'has quotes around its items');
    });
  const first = reading(text, false, tidy !== text || isBlank);
  return tidy === text ? [first] : [first, reading(tidy, true, isBlank)];
}

/** The value that `text` stands for, after the conversions of its schema. */
export function fromText(typed: Target, text: string, below: () => EncodedValue): EncodedValue {
  const { setting, type } = typed;
  const { parseEnv } = setting.options;
  const content = parseEnv
    ? type.fromValue(parsed(text, parseEnv), below)
    : type.fromText(text, below);
  return asSchemaGivesIt(typed, content);
}

export function asSchemaGivesIt(typed: Target, content: EncodedValue): EncodedValue {
  const { setting, type, schema = schemaFor(setting) } = typed;
  if (!schema) return content;
  const output = type.outputOf(schema, content);
  if (output === content || schema === setting.options.schema) return output;
  // The schema of the section, or of the value around a part, goes on to judge the output.
  return checkSchema(schema, output.value)?.breaches.length === 0 ? output : content;
}

function schemaFor({ options, parent, field }: Setting): StandardSchema | undefined {
  return options.schema ?? (parent && fieldSchemaOf(schemaFor(parent), field));
}

function parsed(text: string, parseEnv: (text: string) => unknown): unknown {
  let value: unknown;
  try {
    value = parseEnv(text);
  } catch {
    // Its own message may quote a secret.
    throw new ValueError([], 'its parseEnv does not accept that', { value: text });
  }
  if (Number.isNaN(value))
    throw new ValueError([], 'its parseEnv makes NaN of that', { value: text });
  return value;
}
