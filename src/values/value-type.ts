/** All that a box does with one setting's values. Every failure here is a `ValueError`. */
import { type Json, jsonEqual } from '../json';
import { decode } from './decode';
import { Encoder } from './encode';
import { isObject } from './kinds';
import { kindFromRules, type Rule } from './rules';
import type { StandardSchema } from './schema';
import { type Shape, shapeOf } from './shape';
import type { Hints } from './transformer';
import type { ValueError } from './value-error';

/** A value, and its encoding from before any change in place. */
export interface Content {
  readonly value: unknown;
  readonly json: Json;
}

/** What a class says about a setting, apart from its default. */
export interface ValueDeclaration {
  readonly hints: Hints;
  readonly rules: readonly Rule[];
  readonly schema?: StandardSchema;
  /** The values of the `choices` option. */
  readonly choices?: readonly unknown[];
  readonly fillDefaults?: boolean;
}

export interface ReadOptions {
  /** The JSON is from a page, a shell or a config file, so no compiler has checked its kind. */
  readonly isForeign?: boolean;
  /** If given, an item or field that does not fit is handed to it and left out. */
  readonly onReject?: (error: ValueError) => void;
}

/** Immutable, so boxes whose defaults are equal can share one. */
export class ValueType {
  readonly shape: Shape;
  readonly defaultJson: Json;
  /** An instance may hold more than its stored fields, so such a default is not copied. */
  readonly #keepsSample: boolean;

  /** @param sample The initializer's value. */
  constructor(
    private readonly declaration: ValueDeclaration,
    sample: unknown,
  ) {
    this.shape = shapeOf(sample, declaration.hints, kindFromRules(declaration.rules));
    const encoder = new Encoder();
    this.defaultJson = encoder.encode(sample, this.shape);
    this.#keepsSample = !isObject(sample) || (encoder.sawInstance && !encoder.sawLiteral);
  }

  /** The value to start with. A copy keeps a constant that serves as the default from changing. */
  initial(sample: unknown): unknown {
    return this.#keepsSample ? sample : this.freshDefault().value;
  }

  freshDefault(): Content {
    return { value: decode(this.defaultJson, this.shape), json: this.defaultJson };
  }

  /** Throws if `value` would not come back. A literal in an instance's place becomes one. */
  encode(value: unknown): Content {
    const isOwnJson =
      typeof value === 'string' || typeof value === 'boolean' || (value && Number.isFinite(value));
    // Most assignments. A shape with a transform has no kind, or that of a class.
    if (isOwnJson && typeof value === this.shape.kind) return { value, json: value as Json };
    const encoder = new Encoder();
    const json = encoder.encode(value, this.shape);
    if (!encoder.sawLiteral && !encoder.sawInstance && !this.shape.toClass) return { value, json };
    const restored = this.decode(json);
    return encoder.sawLiteral ? restored : { value, json };
  }

  /** Throws if `json` does not fit. The result's `json` is what its value encodes to. */
  decode(json: Json, { isForeign }: ReadOptions = {}): Content {
    const fillsPlain = this.declaration.fillDefaults;
    const defaults = fillsPlain || this.shape.type ? this.freshDefault().value : undefined;
    const value = decode(json, this.shape, { defaults, fillsPlain, isForeign });
    const normal = new Encoder().encode(value, this.shape);
    return { value, json: jsonEqual(normal, json) ? json : normal };
  }

  /** Has the value been changed in place since it was encoded? */
  isChanged({ value, json }: Content): boolean {
    try {
      return isObject(value) && !jsonEqual(new Encoder().encode(value, this.shape), json);
    } catch {
      return true;
    }
  }

  /** The value as it was before any change in place. */
  pristine(content: Content): unknown {
    return this.isChanged(content) ? decode(content.json, this.shape) : content.value;
  }

  /** The value as it is now, sharing nothing changeable with it. */
  copy(content: Content): Content {
    try {
      if (!isObject(content.value)) return { value: content.value, json: content.json };
      const { json } = this.encode(content.value);
      return { value: decode(json, this.shape), json };
    } catch {
      // Made unstorable in place. That is refused when someone tries to save it.
      return { value: content.value, json: content.json };
    }
  }
}
