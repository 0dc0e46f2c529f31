import { type Json, jsonEqual } from '../json';
import { decode } from '../values/decode';
import { Encoder } from '../values/encode';
import { isObject } from '../values/kinds';
import { kindFromRules } from '../values/rules';
import { type Shape, shapeOf } from '../values/shape';
import { tag } from '../values/tags';
import { ValueError } from '../values/value-error';
import { definitionError } from './declare/declarations';
import type { Property } from './declare/definition';
import { unsupported } from './messages';

/** Where a setting's value comes from. `memory` is an assignment that has not been saved. */
export type SettingSource = 'default' | 'store' | 'environment' | 'memory';

/** A value, and its encoding from before any change in place. */
export interface Content {
  readonly value: unknown;
  readonly json: Json;
}

const NO_DEFAULT = tag('Undefined');

/** One setting of one box. Boxes can be many, so it holds little. */
export class Slot implements Content {
  shape: Shape;
  defaultJson: Json = NO_DEFAULT;
  value: unknown = undefined;
  json: Json = NO_DEFAULT;
  /** Undefined until the value has been worked out. */
  source: SettingSource | undefined = undefined;
  /** What the store held for this setting when the value was worked out or saved. */
  stored: Json | undefined = undefined;

  constructor(readonly property: Property) {
    this.shape = property.shape;
  }

  /** A slot that shares nothing changeable with this one. */
  copy(): Slot {
    const copy = Object.assign(new Slot(this.property), this);
    try {
      if (isObject(this.value)) copy.json = this.encode(this.value).json;
      if (isObject(this.value)) copy.value = decode(copy.json, this.shape);
    } catch {
      // Made unstorable in place. That is refused when someone tries to save it.
    }
    if (!jsonEqual(copy.json, this.json) && copy.source !== 'environment') copy.source = 'memory';
    return copy;
  }

  /** Takes an initializer's value. The slot's own value has to be worked out afterwards. */
  setDefault(value: unknown): void {
    const { hints, rules } = this.property;
    this.shape = shapeOf(value, hints, kindFromRules(rules));
    const encoder = new Encoder();
    this.defaultJson = this.#encodeWith(encoder, value, 'has a default that cannot be stored');
    if (this.source === 'memory') return;
    this.source = undefined;
    this.json = this.defaultJson;
    // A copy keeps a constant that serves as the default from being changed in place. An instance
    // may hold more than its stored fields, so it is used as it is.
    const isKept = !isObject(value) || (encoder.sawInstance && !encoder.sawLiteral);
    this.value = isKept ? value : this.freshDefault().value;
  }

  freshDefault(): Content {
    return { value: decode(this.defaultJson, this.shape), json: this.defaultJson };
  }

  /** Throws if `value` would not come back. A literal in an instance's place becomes one. */
  encode(value: unknown): Content {
    const encoder = new Encoder();
    const json = this.#encodeWith(encoder, value);
    if (!encoder.sawLiteral && !encoder.sawInstance && !this.shape.toClass) return { value, json };
    try {
      const restored = this.decode(json);
      return encoder.sawLiteral ? restored : { value, json };
    } catch (error) {
      throw error instanceof ValueError ? unsupported(this.property, error) : error;
    }
  }

  /** Throws a `ValueError` if `json` does not fit. */
  decode(json: Json, isForeign = false): Content {
    const fillsPlain = this.property.options.fillDefaults;
    const defaults = fillsPlain || this.shape.type ? this.freshDefault().value : undefined;
    const value = decode(json, this.shape, { defaults, fillsPlain, isForeign });
    const normal = new Encoder().encode(value, this.shape);
    return { value, json: jsonEqual(normal, json) ? json : normal };
  }

  /** The value of `content` as it was before any change in place. */
  pristine(content: Content): unknown {
    return this.#differs(content) ? decode(content.json, this.shape) : content.value;
  }

  get isChangedInPlace(): boolean {
    return this.#differs(this);
  }

  get isUnsaved(): boolean {
    return this.source === 'memory' || this.isChangedInPlace;
  }

  /** Nested rules belong to a class. Without one, class-validator would let anything pass. */
  checkNestedRules(): void {
    const { label, rules } = this.property;
    if (this.shape.type || this.shape.item?.type || this.shape.toClass) return;
    if (!rules.some((rule) => rule.type === 'nestedValidation')) return;
    throw definitionError(
      label,
      'has @ValidateNested, but its class is not known. Add @persisted({ type: () => TheClass }).',
    );
  }

  #differs({ value, json }: Content): boolean {
    try {
      return isObject(value) && !jsonEqual(new Encoder().encode(value, this.shape), json);
    } catch {
      return true;
    }
  }

  #encodeWith(encoder: Encoder, value: unknown, what?: string): Json {
    try {
      return encoder.encode(value, this.shape);
    } catch (error) {
      throw error instanceof ValueError ? unsupported(this.property, error, what) : error;
    }
  }
}
