/** Turns what a request asks for into changes of settings and of their parts, or refuses it. */
import { SettingsError } from '../base/errors';
import { type Json, jsonEqual, type JsonObject } from '../base/json';
import {
  choicesOf,
  foreignPart,
  foreignValue,
  refusal,
  SectionState,
  type SettingState,
} from '../internal';
import { Encoder } from '../values/encoding/encode';
import { isCollection, kindOf } from '../values/kinds';
import type { Path } from '../values/merge/path';
import { changedParts } from './changed-parts';
import type { Exposed } from './exposed';
import { controlOf, isWriteOnly } from './rows';

/** A setting or, with steps, a part of its value. */
interface Target {
  readonly node: SettingState;
  readonly steps: Path;
}

interface Reading {
  /** The request holds values, and not their stored form. */
  readonly hasValues?: boolean;
  /** By setting: the value that the sender has edited. */
  readonly bases: JsonObject;
  /** Gets each setting of which only a part is changed, before anything about it can be refused. */
  readonly entered: Set<SettingState>;
}

/** A section's name takes an object of some of its fields. */
export function* editsIn(
  exposed: Exposed,
  values: object,
  reading: Reading,
  prefix = '',
): Iterable<Target & { readonly value: unknown }> {
  const { hasValues, bases, entered } = reading;
  for (const [key, given] of Object.entries(values)) {
    const name = prefix + key;
    const { node, steps } = exposed.locate(name);
    if (node instanceof SectionState) {
      if (kindOf(given) !== 'object') {
        const message = `"${name}" is a section. Send an object of its fields, or a field by its path.`;
        throw new SettingsError('INVALID_CALL', message, { setting: name });
      }
      yield* editsIn(exposed, given, reading, `${name}.`);
    } else if (steps.length > 0) {
      checkWritable(node);
      entered.add(node);
      const value = foreignPart(node, steps, ({ shape }) =>
        hasValues ? new Encoder().encode(given, shape) : given,
      );
      // Only a list of choices has parts, and they have none.
      checkChoice(node, steps.length === 1 ? [value] : [[value]]);
      yield { node, steps, value };
    } else {
      const json: Json = hasValues && !node.type.shape.isCodec ? node.encode(given).json : given;
      const isReadable = !isWriteOnly(node.setting);
      // A section from a snapshot can be sent back with one field changed, although others are locked.
      if (prefix && isReadable && jsonEqual(json, node.json)) continue;
      checkWritable(node);
      const value = checkChoice(node, foreignValue(node, json));
      if (isReadable && Object.hasOwn(bases, name)) {
        entered.add(node);
        for (const part of changedParts(node, value, bases[name]!)) yield { node, ...part };
      } else {
        yield { node, steps, value };
      }
    }
  }
}

/** What a reset of `path` reaches. It passes over a section's read-only fields. */
export function resetsFor(exposed: Exposed, path: unknown): Target[] {
  const { states, steps } = exposed.locate(path);
  const writable = states.filter(({ setting }) => controlOf(setting) !== 'readonly');
  if (writable.length === 0) checkWritable(states[0]);
  return writable.map((node) => ({ node, steps }));
}

function checkWritable({ setting }: SettingState): void {
  if (controlOf(setting) !== 'readonly') return;
  const { label, name } = setting;
  throw new SettingsError('INVALID_CALL', `${label} is read-only here.`, { setting: name });
}

/** The program may assign a value that is not among the `choices`, but a request may not. */
function checkChoice(state: SettingState, value: unknown): unknown {
  const offered = choicesOf(state)?.map((choice): unknown => choice.value);
  if (!offered || ((value ?? null) === null && state.type.shape.isOptional)) return value;
  const isList = isCollection(kindOf(value)) && isCollection(state.type.shape.kind);
  if ([...(isList ? (value as unknown[]) : [value])].every((one) => offered.includes(one))) {
    return value;
  }
  throw refusal(state.setting, value, [
    `${state.setting.name} must be one of: ${offered.map(String).join(', ')}`,
  ]);
}
