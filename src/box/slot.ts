import { type Json, jsonEqual } from '../json';
import { isObject } from '../values/kinds';
import type { Shape } from '../values/shape';
import { ValueError } from '../values/value-error';
import { type Content, ValueType } from '../values/value-type';
import { definitionError } from './declare/declarations';
import type { Property } from './declare/definition';
import { unsupported } from './messages';

export type { Content };

/** Where a setting's value comes from. `memory` is an assignment that has not been saved. */
export type SettingSource = 'default' | 'store' | 'environment' | 'memory';

/** One setting of one box. */
export class Slot implements Content {
  private type: ValueType;
  value: unknown = undefined;
  json: Json;
  /** Undefined until the value has been worked out. */
  source: SettingSource | undefined = undefined;
  /** What the store held for this setting when the value was worked out or saved. */
  stored: Json | undefined = undefined;

  constructor(readonly property: Property) {
    this.type = this.typeFor(undefined);
    this.json = this.type.defaultJson;
  }

  get shape(): Shape {
    return this.type.shape;
  }

  get defaultJson(): Json {
    return this.type.defaultJson;
  }

  /** A slot that shares nothing changeable with this one. */
  copy(): Slot {
    const copy = Object.assign(new Slot(this.property), this, this.type.copy(this));
    if (!jsonEqual(copy.json, this.json) && copy.source !== 'environment') copy.source = 'memory';
    return copy;
  }

  /** Takes an initializer's value. The slot's own value has to be worked out afterwards. */
  setDefault(value: unknown): void {
    this.type = this.attempt(() => this.typeFor(value), 'has a default that cannot be stored');
    if (this.source === 'memory') return;
    this.source = undefined;
    this.json = this.defaultJson;
    this.value = isObject(value) ? this.type.initial(value) : value;
  }

  freshDefault(): Content {
    return this.type.freshDefault();
  }

  encode(value: unknown): Content {
    return this.attempt(() => this.type.encode(value));
  }

  decode(json: Json, isForeign = false): Content {
    return this.type.decode(json, { isForeign });
  }

  pristine(content: Content): unknown {
    return this.type.pristine(content);
  }

  get isChangedInPlace(): boolean {
    return this.type.isChanged(this);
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

  private typeFor(sample: unknown): ValueType {
    const { hints, rules, options } = this.property;
    const { schema, fillDefaults } = options;
    return new ValueType({ hints, rules, schema, fillDefaults }, sample);
  }

  private attempt<T>(work: () => T, what?: string): T {
    try {
      return work();
    } catch (error) {
      throw error instanceof ValueError ? unsupported(this.property, error, what) : error;
    }
  }
}
