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

/** What follows from a setting's declaration and its initializer. */
interface Basis {
  readonly property: Property;
  readonly shape: Shape;
  readonly defaultJson: Json;
}

/** The latest basis of each setting, without a default and with a primitive one, for boxes to share. */
const blankBases = new WeakMap<Property, Basis>();
const primitiveBases = new WeakMap<Property, Basis>();

/** One setting of one box. Boxes can be many, so it holds little: #private methods would add a field. */
export class Slot implements Content {
  private basis: Basis;
  value: unknown = undefined;
  json: Json = NO_DEFAULT;
  /** Undefined until the value has been worked out. */
  source: SettingSource | undefined = undefined;
  /** What the store held for this setting when the value was worked out or saved. */
  stored: Json | undefined = undefined;

  constructor(property: Property) {
    if (!blankBases.has(property)) {
      blankBases.set(property, { property, shape: property.shape, defaultJson: NO_DEFAULT });
    }
    this.basis = blankBases.get(property)!;
  }

  get property(): Property {
    return this.basis.property;
  }

  get shape(): Shape {
    return this.basis.shape;
  }

  get defaultJson(): Json {
    return this.basis.defaultJson;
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
    const { property } = this;
    const shape = shapeOf(value, property.hints, kindFromRules(property.rules));
    const encoder = new Encoder();
    const what = 'has a default that cannot be stored';
    const defaultJson = this.encodeWith(encoder, value, shape, what);
    const known = primitiveBases.get(property);
    const isShared = !isObject(value) && known && jsonEqual(known.defaultJson, defaultJson);
    this.basis = isShared ? known : { property, shape, defaultJson };
    if (!isObject(value)) primitiveBases.set(property, this.basis);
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
    const isOwnJson =
      typeof value === 'string' || typeof value === 'boolean' || (value && Number.isFinite(value));
    // Most assignments. A shape with a transform has no kind, or that of a class.
    if (isOwnJson && typeof value === this.shape.kind) return { value, json: value as Json };
    const encoder = new Encoder();
    const json = this.encodeWith(encoder, value, this.shape);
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
    return this.differs(content) ? decode(content.json, this.shape) : content.value;
  }

  get isChangedInPlace(): boolean {
    return this.differs(this);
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

  private differs({ value, json }: Content): boolean {
    try {
      return isObject(value) && !jsonEqual(new Encoder().encode(value, this.shape), json);
    } catch {
      return true;
    }
  }

  private encodeWith(encoder: Encoder, value: unknown, shape: Shape, what?: string): Json {
    try {
      return encoder.encode(value, shape);
    } catch (error) {
      throw error instanceof ValueError ? unsupported(this.property, error, what) : error;
    }
  }
}
