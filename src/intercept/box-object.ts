/**
 * The box that the user holds. It hands initializers and assignments to the box's state.
 *
 * Settings are accessors, and a field definition would replace one without a word. So wherever a
 * field may be defined unannounced, the constructors get a Proxy as `this`, which sees definitions.
 */
import { SettingsError } from '../base/errors';
import type { BoxCore } from '../box/box-core';
import type { ClassSchema } from '../schema/class-schema';
import { outdatedDecorators, wrappers } from '../schema/declarations';
import type { Setting } from '../schema/setting';
import type { Callee } from '../base/stack';
import { type AccessHandler, Accessors, handlerOf } from './accessors';
import { ClassText } from './class-text';
import { Construction, type Verdict } from './construction';

/** The members of `SettingsBox` that a subclass may give initializers. */
export const CONTROL_NAMES = [
  'disableAutoSave',
  'excludedAutoSaveProperties',
  'excludedProperties',
  'excludedResetProperties',
] as const;

export class BoxObject implements AccessHandler {
  /** What the constructors get as `this`: the object itself, or a Proxy around it. */
  readonly self: object;
  /** What `new` returns. It differs from `self` where the Proxy is dropped after construction. */
  readonly result: object;
  readonly box: BoxCore;
  readonly #target: object;
  readonly #accessors: Accessors;
  #construction: Construction | undefined;
  /** The property whose standard decorator has announced its initializer. */
  #announced: Setting | undefined;
  /** The accessors can no longer be deleted or replaced. */
  #isFinal: boolean;

  constructor(
    target: object,
    readonly schema: ClassSchema,
    makeBox: (self: object, result: object) => BoxCore,
  ) {
    const form = formOf(schema);
    this.#target = target;
    this.#construction = new Construction(schema);
    this.self =
      form === 'proxy' || form === 'proxy while constructed' ? new Proxy(target, TRAPS) : target;
    this.result = form === 'proxy' ? this.self : target;
    this.#isFinal = form === 'plain';
    this.box = makeBox(this.self, this.result);
    this.#accessors = new Accessors(target, schema.properties, this, this.box.cache, this.self);
    if (form === 'proxy') this.#accessors.makeFastBehindProxy();
    for (const property of schema.properties) this.#accessors.define(property, this.#isFinal);
    if (this.#isFinal) this.#accessors.makeFast();
    this.#startIfInitialized();
  }

  get isConstructing(): boolean {
    if (this.#construction?.isRunning === false) this.#construction = undefined;
    return this.#construction !== undefined;
  }

  /** The box, for one of its methods. Start-up checks that could not run earlier run now. */
  use(): BoxCore {
    if (!this.box.isStarted && !this.isConstructing) this.box.start();
    return this.box;
  }

  /** For a caller that knows that the constructors have returned. */
  finish(): BoxCore {
    if (this.#announced) throw outdatedDecorators(this.#announced.label);
    this.#construction = undefined;
    // Without a Proxy, nothing else can keep `delete` from removing an accessor.
    if (this.result === this.#target && !this.#isFinal) {
      for (const property of this.schema.properties) this.#accessors.define(property, true);
      this.#accessors.makeFast();
      this.#isFinal = true;
    }
    return this.use();
  }

  /** For a box whose last initializer went unnoticed. It stays as it is if its constructor broke off before that. */
  startLate(): void {
    this.#construction?.noteReturn();
    this.#startIfInitialized();
  }

  read(index: number): unknown {
    const box = this.use();
    return box.read(index, !this.#construction?.noteRead(this.schema.properties[index]!));
  }

  write(index: number, value: unknown, setter: Callee): void {
    const property = this.schema.properties[index]!;
    if (this.#announced === property) return this.define(property, value, false);
    this.#take(property, value, this.#construction?.judgeSet(property, setter));
  }

  subscribe(listener: () => void): void {
    this.box.subscribe(listener);
  }

  /**
   * A field has been defined or, without `isRealField`, assigned after a decorator announced it.
   */
  define(property: Setting, value: unknown, isRealField = true): void {
    this.#announced = undefined;
    this.#take(property, value, this.#construction?.judgeDefinition(property, isRealField));
  }

  /** A standard decorator's field is about to be initialized. */
  beforeField(property: Setting): void {
    // Earlier drafts of decorators run no hook after a field, so its accessor stays replaced.
    if (this.#announced) throw outdatedDecorators(this.#announced.label);
    this.#announced = property;
  }

  /** If no trap or setter saw the initializer, it has replaced our accessor. */
  afterField(property: Setting): void {
    if (this.#announced !== property) return;
    const value: unknown = Reflect.get(this.#target, property.field);
    this.#accessors.define(property, false);
    this.define(property, value);
  }

  #take({ index }: Setting, value: unknown, verdict: Verdict = 'assignment'): void {
    if (verdict !== 'assignment') this.box.setDefault(index, value, verdict === 'unclear');
    this.#startIfInitialized();
    if (verdict === 'assignment') this.use().assign(index, value);
  }

  /** Starts the box right after its last initializer, so that an error still fails the `new`. */
  #startIfInitialized(): void {
    if (this.box.isStarted || !this.#construction?.isInitialized) return;
    this.box.start();
    // No constructor outlasts the running tick.
    if (!knowsItsEnd(this.schema))
      void Promise.resolve().then(() => (this.#construction = undefined));
  }
}

/**
 * How a class's boxes are made. A read through a Proxy takes ten times as long, so one is used only
 * where the class's text does not rule out the need.
 */
type Form = 'plain' | 'plain, fields announced' | 'proxy while constructed' | 'proxy';

const forms = new WeakMap<ClassSchema, Form>();

function formOf(schema: ClassSchema): Form {
  if (!forms.has(schema)) forms.set(schema, chooseForm(schema));
  return forms.get(schema)!;
}

function chooseForm(schema: ClassSchema): Form {
  const levels = schema.levels.filter(({ type }) => !wrappers.has(type));
  const names = [...CONTROL_NAMES, ...schema.byField.keys()];
  const announcesAllBy = (...hooks: string[]): boolean =>
    levels.every(({ type, declarations }) =>
      names.every((name) => {
        const form = declarations.get(name)?.form;
        return form ? hooks.includes(form) : !ClassText.of(type).mayDefine(name);
      }),
    );
  if (announcesAllBy('accessor')) return 'plain';
  if (!knowsItsEnd(schema)) return 'proxy';
  // Deno's own decorators run no hook after a field.
  if (announcesAllBy('accessor', 'field') && !process.versions.deno)
    return 'plain, fields announced';
  // The Proxy can be dropped in the end if no code can tell it from its target.
  const mayTell = levels.some(({ type }) => ClassText.of(type).mayHoldThis());
  return mayTell ? 'proxy' : 'proxy while constructed';
}

/** `@settings` wraps the constructor, and calls `finish`. */
function knowsItsEnd({ levels }: ClassSchema): boolean {
  return wrappers.has(levels.at(-1)!.type);
}

function refuse({ label, name }: Setting, what: string): never {
  const message = `${label} cannot be ${what}. Assign it, or call resetSettings('${name}').`;
  throw new SettingsError('INVALID_CALL', message, { setting: name });
}

const TRAPS: ProxyHandler<object> = {
  defineProperty(target, name, descriptor) {
    const object = handlerOf(target) as BoxObject;
    const property = object.schema.byField.get(name as string);
    if (property) {
      const isValue = 'value' in descriptor && descriptor.writable !== false;
      if (!isValue || descriptor.configurable === false) refuse(property, 'frozen or redefined');
      object.define(property, descriptor.value);
      return true;
    }
    return (CONTROL_NAMES as readonly unknown[]).includes(name)
      ? Reflect.set(target, name, descriptor.value)
      : Reflect.defineProperty(target, name, descriptor);
  },
  deleteProperty(target, name) {
    const property = (handlerOf(target) as BoxObject).schema.byField.get(name as string);
    return property ? refuse(property, 'deleted') : Reflect.deleteProperty(target, name);
  },
};
// Each read first looks for a `get` trap, and need not search `Object.prototype` for one.
Object.setPrototypeOf(TRAPS, null);
