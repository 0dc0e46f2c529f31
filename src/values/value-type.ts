/** All that a box does with one setting's values. Every failure here is a `ValueError`. */
import { type Json, jsonEqual } from '../base/json';
import { type Codec, hintsOfCodec } from './adapters/codec';
import { decode, type DecodeOptions, Decoder } from './encoding/decode';
import { type TypeRequirements, requirementsOf } from './requirements';
import { Encoder, type Losses } from './encoding/encode';
import { isCollection, isObject, kindOf, MAX_NESTING } from './kinds';
import { unobserved } from './observe';
import { copyPlainList, equalsPlain, isPlainPrimitive } from './encoding/plain-data';
import type { Rule } from './adapters/class-validator';
import { sameValue } from './encoding/same-value';
import { checkSchema, type StandardSchema } from './adapters/standard-schema';
import { hasTransform, isListOfAny, type Shape, shapeOf } from './shape';
import { overwrite, overwritePart } from './merge/stored-form';
import { readText, readTexts, type TextTarget } from './encoding/text';
import type { Hints } from './adapters/class-transformer';
import { withoutExactTags, withoutTags } from './encoding/untag';
import { tag } from './encoding/tags';
import { isAllOtherWords } from './encoding/words';
import { attempt, type Path, ValueError } from './value-error';
import { changePart, type PartChange } from './merge/value-parts';
import { type RefusedPath, without } from './merge/without';

/** A value, and its encoding from before any change in place. */
export interface EncodedValue {
  readonly value: unknown;
  readonly json: Json;
  /** The setting's schema has made the value, and need not accept it as input. */
  readonly isSchemaOutput?: boolean;
}

/** What a class says about a setting, apart from its default. */
export interface ValueDeclaration {
  readonly hints: Hints;
  readonly rules: readonly Rule[];
  readonly schema?: StandardSchema;
  /** The values of the `choices` option. */
  readonly choices?: readonly unknown[];
  readonly fillDefaults?: boolean;
  readonly codec?: Codec;
  /** No tag may be written. */
  readonly plainJson?: boolean;
  /** For a part of a setting's value: what is expected there. */
  readonly partShape?: Shape;
}

export interface ReadOptions {
  /** The JSON is from a page, a shell or a config file, so no compiler has checked its kind. */
  readonly isForeign?: boolean;
  /** The items of a list must have the type of the default's items, as in a source. */
  readonly typesItems?: boolean;
  /** If given, an item or field that does not fit is handed to it and left out. */
  readonly onReject?: (error: ValueError) => void;
  /** Gives the value from which an instance, or an object with `fillDefaults`, takes missing fields. */
  readonly below?: () => EncodedValue;
}

const FROM_A_SOURCE: ReadOptions = { isForeign: true, typesItems: true };

/** The encodings that `#fromTextValue` has made. To see a change, their values are encoded the same way. */
const bypassed = new WeakSet<object>();

/** Immutable, so boxes whose defaults are equal can share one. */
export class ValueType {
  readonly shape: Shape;
  readonly defaultJson: Json;
  readonly #requirements: TypeRequirements;
  /** An instance may hold more than its stored fields, so such a default is not copied. */
  readonly #keepsSample: boolean = true;

  /** @param sample The initializer's value. */
  constructor(
    private readonly declaration: ValueDeclaration,
    sample: unknown,
  ) {
    const { hints, codec, rules, choices, schema } = declaration;
    const requirements = requirementsOf(rules, choices, isCollection(kindOf(sample)));
    this.#requirements = schema ? { ...requirements, checksType: true } : requirements;
    this.shape =
      declaration.partShape ??
      shapeOf(sample, codec ? hintsOfCodec(codec) : hints, this.#requirements);
    if (this.isOwnJson(sample)) {
      this.defaultJson = sample;
      return;
    }
    const encoder = new Encoder('tolerate');
    this.defaultJson = encoder.encode(sample, this.shape);
    this.#keepsSample = !isObject(sample) || (encoder.sawInstance && !encoder.sawLiteral);
  }

  /** Fields that a value lacks come from the next source, and from the default last. */
  get fillsFields(): boolean {
    return Boolean(this.declaration.fillDefaults || this.shape.type) && !hasTransform(this.shape);
  }

  /** The value to start with. A copy keeps a constant that serves as the default from changing. */
  initial(sample: unknown): unknown {
    return this.#keepsSample ? sample : this.freshDefault().value;
  }

  freshDefault(): EncodedValue {
    return { value: decode(this.defaultJson, this.shape), json: this.defaultJson };
  }

  /**
   * Throws if `value` would not come back. A literal in an instance's place becomes one.
   *
   * @param previous The setting's present encoding, which makes appending to a long list cheaper.
   */
  encode(value: unknown, previous?: Json): EncodedValue {
    if (this.isOwnJson(value)) return { value, json: value };
    const mayShare =
      Array.isArray(previous) && isListOfAny(value, this.shape) && !hasTransform(this.shape);
    const list = mayShare && copyPlainList(unobserved(value as unknown[]), previous, MAX_NESTING);
    if (list) return { value, json: list };
    const encoder = new Encoder();
    const json = encoder.encode(value, this.shape);
    const restored = encoder.sawLiteral || encoder.sawInstance ? this.decode(json) : undefined;
    const content = encoder.sawLiteral ? restored! : { value, json };
    if (this.declaration.plainJson) this.#checkPlainForm(content);
    return content;
  }

  /** Throws if `json` does not fit. The result's `json` is what its value encodes to. */
  decode(json: Json, { isForeign, typesItems, onReject, below }: ReadOptions = {}): EncodedValue {
    if (this.isOwnJson(json)) return { value: json, json };
    const decoder = this.#decoder(
      { isForeign, typesItems, skipsBadParts: onReject !== undefined },
      below,
    );
    let value: unknown;
    try {
      value = decoder.decode(json, this.shape);
    } catch (error) {
      const asItIs = decoder.otherKinds.length > 0 && this.#acceptedBySchema(json, below);
      if (asItIs) return asItIs;
      throw error;
    }
    if (decoder.isCopy) return { value, json };
    const asItIs = decoder.otherKinds.length > 0 && this.#acceptedBySchema(json, below);
    if (asItIs) return asItIs;
    const content = this.#contentOf(value);
    for (const error of decoder.rejected) onReject!(error);
    return content;
  }

  /** The value that the text of a variable or a flag stands for. */
  fromText(text: string, below?: () => EncodedValue): EncodedValue {
    return this.#fromTextValue(readText(text, this.#textTarget(below)));
  }

  /** The type of a part of this setting's values, whose missing fields come from `old`. */
  ofPart(partShape: Shape, old: unknown, schema?: StandardSchema): ValueType {
    const { fillDefaults } = this.declaration;
    return new ValueType({ hints: {}, rules: [], fillDefaults, schema, partShape }, old);
  }

  /** A copy of `content` with a part from a source laid over it. */
  withPart({ json }: EncodedValue, change: PartChange): EncodedValue {
    return this.#fromTextValue(changePart(decode(json, this.shape), this.shape, change));
  }

  /** The schema's output for what was read from text. `content` itself if the schema refuses it. */
  outputOf(schema: StandardSchema, content: EncodedValue): EncodedValue {
    const verdict = checkSchema(schema, content.value);
    if (verdict?.breaches.length !== 0 || sameValue(verdict.output, content.value)) return content;
    const output = this.#contentOf(verdict.output);
    // A schema for an instance gives a plain object.
    return { ...(this.shape.type ? this.decode(output.json) : output), isSchemaOutput: true };
  }

  /**
   * The content for a value that the program hands over as a source, and that is never stored. Text
   * in a list gets the type of the items, as a repeated flag needs.
   */
  fromValue(value: unknown, below?: () => EncodedValue): EncodedValue {
    const isTexts = Array.isArray(value) && value.every((item) => typeof item === 'string');
    const given =
      isTexts && !hasTransform(this.shape) ? readTexts(value, this.#textTarget()) : value;
    // It is the value already, so a transform has nothing to parse.
    return this.decode(this.#contentOf(given).json, { ...FROM_A_SOURCE, below });
  }

  /**
   * The content less the items or fields at `paths`, which rules or a schema have refused. A field
   * gets what `below` or the default has there. Undefined if nothing smaller than the whole value can go.
   */
  without(
    content: EncodedValue,
    paths: readonly RefusedPath[],
    below?: EncodedValue,
  ): EncodedValue | undefined {
    const json = without(content.json, this.shape, paths, below?.json ?? this.defaultJson);
    const rest = json === undefined ? undefined : attempt(() => this.decode(json));
    return rest && !jsonEqual(rest.json, content.json) ? rest : undefined;
  }

  /** Do the two values have the same at `path`? */
  agreeAt(one: EncodedValue, other: EncodedValue, path: Path): boolean {
    return sameValue(partAt(one.value, path), partAt(other.value, path));
  }

  /**
   * What to write for `json` when the store holds `stored`; `undefined` deletes the key. Parts that
   * have not changed keep their stored spelling.
   *
   * @param base For a change in place: the encoding that the box last saw. Fields that do not differ
   *   from it stay as they are stored, so that the changes of other writers stay.
   */
  toStored(json: Json, stored: Json | undefined, base?: Json): Json | undefined {
    // Most assignments put one primitive in the place of another.
    if (!isObject(json) && base === undefined && this.isOwnJson(stored)) return json;
    return this.#spelled(json, stored, (keepsKinds) =>
      overwrite(json, stored, this.shape, base, keepsKinds),
    );
  }

  /** As `toStored`, but only the part of `json` at `path` is written or, for a reset, taken out. */
  partToStored(
    json: Json,
    stored: Json | undefined,
    path: Path,
    isReset = false,
  ): Json | undefined {
    return this.#spelled(json, stored, (keepsKinds) =>
      overwritePart(json, stored, this.shape, path, isReset, keepsKinds),
    );
  }

  #spelled(
    json: Json,
    stored: Json | undefined,
    write: (keepsKinds: boolean) => Json | undefined,
  ): Json | undefined {
    let result = write(false);
    // What a schema accepts is not converted, so no old spelling may count on a conversion.
    const mayKeepOld = this.declaration.schema && stored !== undefined && !jsonEqual(result, json);
    if (mayKeepOld && result !== undefined && this.#acceptedBySchema(result)) result = write(true);
    if (result === undefined) return undefined;
    const spelled = this.declaration.plainJson
      ? withoutTags(result)
      : this.#withKindsKept(this.#asSchemaTakesIt(result));
    return spelled !== result && jsonEqual(spelled, stored) ? stored : spelled;
  }

  /** Has the value been changed in place since it was encoded? */
  isChanged(content: EncodedValue): boolean {
    const { value, json } = content;
    if (!isObject(value) || equalsPlain(unobserved(value), json)) return false;
    try {
      return this.#encodeAgain(content) !== json;
    } catch {
      return true;
    }
  }

  /** The value as it was before any change in place. */
  pristine(content: EncodedValue): unknown {
    return this.isChanged(content) ? decode(content.json, this.shape) : content.value;
  }

  /** The value as it is now, sharing nothing changeable with it. */
  copy(content: EncodedValue): EncodedValue {
    try {
      if (!isObject(content.value)) return { value: content.value, json: content.json };
      const json = this.#encodeAgain(content);
      return { value: decode(json, this.shape), json };
    } catch {
      // Made unstorable in place. That is refused when someone tries to save it.
      return { value: content.value, json: content.json };
    }
  }

  /** True of most values: a primitive of the expected kind, which is its own encoding. */
  isOwnJson(value: unknown): value is string | number | boolean {
    return typeof value === this.shape.kind && isPlainPrimitive(value) && !hasTransform(this.shape);
  }

  #decoder(options: DecodeOptions, below?: () => EncodedValue): Decoder {
    const { shape, declaration } = this;
    const fillsPlain = declaration.fillDefaults;
    const from = below && this.fillsFields ? below().json : this.defaultJson;
    const needsDefaults = fillsPlain || shape.type || (options.skipsBadParts && shape.fields);
    const defaults = needsDefaults ? decode(from, shape) : undefined;
    return new Decoder({ ...options, defaults, fillsPlain });
  }

  #textTarget(below?: () => EncodedValue): TextTarget {
    const { shape, defaultJson, declaration } = this;
    const decode = (json: Json): unknown => this.#decoder(FROM_A_SOURCE, below).decode(json, shape);
    return {
      shape,
      defaultJson,
      requirements: this.#requirements,
      schema: declaration.schema,
      isPart: declaration.partShape !== undefined,
      decode,
    };
  }

  /** For a value that was read, and so need not be fit to be written. */
  #contentOf(value: unknown, losses: Losses = 'tolerate'): EncodedValue {
    return { value, json: new Encoder(losses).encode(value, this.shape) };
  }

  /** A transform that parses text may well throw on its own output, so it is not run again. */
  #fromTextValue(value: unknown): EncodedValue {
    const content = this.#contentOf(value, 'bypass');
    if (isObject(content.json)) bypassed.add(content.json);
    return content;
  }

  #encodeAgain({ value, json }: EncodedValue): Json {
    const again = this.#contentOf(value, bypassed.has(json as object) ? 'bypass' : 'tolerate').json;
    return jsonEqual(again, json) ? json : again;
  }

  /** `json` with nothing converted, if the schema takes it so, and neither converts nor strips it. */
  #acceptedBySchema(json: Json, below?: () => EncodedValue): EncodedValue | undefined {
    const { schema } = this.declaration;
    if (!schema) return undefined;
    return attempt(() => {
      const decoder = this.#decoder({ keepsKinds: true }, below);
      const value = decoder.decode(json, this.shape);
      const verdict = checkSchema(schema, value);
      const isKept = (path: Path): boolean =>
        kindOf(partAt(value, path)) === kindOf(partAt(verdict!.output, path));
      const isAccepted = verdict?.breaches.length === 0 && decoder.otherKinds.every(isKept);
      return isAccepted ? this.#contentOf(value) : undefined;
    });
  }

  /** A part of another kind than its default needs no tag if the schema will vouch for it. */
  #asSchemaTakesIt(json: Json): Json {
    const bare = this.declaration.schema ? withoutExactTags(json) : json;
    return bare !== json && jsonEqual(this.#acceptedBySchema(bare)?.json, json) ? bare : json;
  }

  /** In YAML, the items of `[1, 2]` would be read as text if the default's items are text. */
  #withKindsKept(json: Json): Json {
    const { kind, usualItem } = this.shape;
    const isInDoubt = usualItem && Array.isArray(json) && isAllOtherWords(usualItem, json);
    return isInDoubt ? tag(kind === 'Set' ? 'Set' : 'Exact', json) : json;
  }

  #checkPlainForm({ value, json }: EncodedValue): void {
    const plain = withoutTags(json);
    if (plain === json || plain === undefined) return;
    if (attempt(() => sameValue(value, this.decode(plain).value))) return;
    throw new ValueError(
      [],
      'would not come back without a tag, and plainJson allows none. Declare its type with the type option, a schema or a codec, or store plain data',
    );
  }
}

function partAt(value: unknown, [step, ...rest]: Path): unknown {
  if (step === undefined) return value;
  const isByPosition =
    !Array.isArray(value) && isCollection(kindOf(value)) && typeof step === 'number';
  if (isByPosition) return partAt([...(value as Set<unknown>).values()][step], rest);
  return partAt(value instanceof Map ? value.get(step) : Object(value)[step], rest);
}
