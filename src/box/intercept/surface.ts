/**
 * The object that the user holds: it shows the state's values as its own enumerable properties, and
 * hands initializers and assignments to the state.
 *
 * It takes one of two forms. Accessors are fastest, but a field definition replaces one without a
 * word. So where fields may be defined unannounced, it is a Proxy around data properties.
 */
import { SettingsError } from '../../errors';
import { CONTROL_NAMES, type ControlName } from '../controls';
import { definitionError, outdatedDecorators } from '../declare/declarations';
import type { Property } from '../declare/definition';
import type { Display } from '../slots';
import { BoxState } from '../state';
import type { Setup } from '../storage/setup';
import { type Callee, Construction } from './construction';
import { formOf } from './form';

const SURFACE = Symbol('settings-box');
const VALUES = Symbol('settings-box values');
/** In place of a value until the start-up checks have run, so that reads take the slow way. */
const NOT_READY = Symbol('not ready');

interface Carrier {
  [SURFACE]: Surface;
  [VALUES]: unknown[];
  [name: string]: unknown;
}

export function surfaceOf(box: unknown): Surface {
  const surface = (box as Partial<Carrier> | undefined)?.[SURFACE];
  if (surface) return surface;
  throw definitionError(
    (box as object | undefined)?.constructor?.name ?? 'The value',
    'is not a settings box. Its class must extend SettingsBox, and its methods must be called on it.',
  );
}

export class Surface implements Display {
  readonly state: BoxState;
  /** What the constructors get as `this`. */
  readonly self: object;
  /** What the user ends up with. */
  readonly box: object;
  readonly #target: Carrier;
  readonly #usesAccessors: boolean;
  #construction: Construction | undefined;
  /** Reads need no trap once the values are in place, and are much faster without one. */
  readonly #traps: ProxyHandler<Carrier> | undefined;
  /** The property whose standard decorator has announced its initializer. */
  #announced: Property | undefined;
  #wasRedefined = false;

  constructor(target: object, setup: Setup, base: Callee) {
    const { definition } = setup;
    const construction = new Construction(definition, base);
    const form = formOf(definition, construction.sources);
    this.#construction = construction;
    this.#target = target as Carrier;
    this.#usesAccessors = form !== 'proxy';

    Object.defineProperty(target, SURFACE, { value: this });
    if (this.#usesAccessors) {
      Object.defineProperty(target, VALUES, { value: definition.properties.map(() => NOT_READY) });
    }
    for (const property of definition.properties) this.#install(property);
    if (form !== 'accessors') this.#traps = { ...TRAPS, get: readTrap };
    this.self = this.#traps ? new Proxy(this.#target, this.#traps) : target;
    this.box = this.#usesAccessors ? target : this.self;
    this.state = new BoxState(setup, this);
    this.#advance();
  }

  show({ name, index }: Property, value: unknown): void {
    if (this.#usesAccessors) this.#target[VALUES][index] = value;
    else this.#target[name] = value;
  }

  /** The state, for a method of the box. */
  use(callee: Callee): BoxState {
    this.#construction?.used(callee);
    this.#advance();
    return this.state;
  }

  /** For a caller that knows that the constructors have returned. */
  finish(): BoxState {
    this.#checkNoneAnnounced();
    this.#construction = undefined;
    this.#advance();
    if (this.#wasRedefined) makeFast(this.#target);
    this.#wasRedefined = false;
    return this.state;
  }

  read(property: Property, callee: Callee): unknown {
    if (!this.state.isStarted && !this.state.isRestoring) {
      this.#construction?.used(callee, property);
      this.#advance();
    }
    return this.state.read(property);
  }

  set(property: Property, value: unknown, callee: Callee): void {
    if (this.#announced === property) return this.define(property, value, callee, true);
    const isInitializer = this.#construction?.assigned(property, callee);
    if (isInitializer) this.state.setDefault(property, value);
    this.#advance();
    if (!isInitializer) this.state.assign(property, value);
  }

  define(property: Property, value: unknown, callee: Callee, isByAssignment = false): void {
    this.#announced = undefined;
    const isInitializer = this.#construction?.defined(property, callee, isByAssignment);
    if (isInitializer) this.state.setDefault(property, value);
    this.#advance();
    if (!isInitializer) this.state.assign(property, value);
  }

  setControl(name: ControlName, value: unknown, callee: Callee): void {
    this.#construction?.used(callee);
    this.state.controls.set(name, value, this.#construction?.isOver === false);
  }

  /** A standard decorator's field is about to be initialized. */
  beforeField(property: Property): void {
    this.#checkNoneAnnounced();
    this.#announced = property;
  }

  /** If no trap or setter saw the initializer, it has replaced our accessor. */
  afterField(property: Property): void {
    if (this.#announced !== property) return;
    const value = this.#target[property.name];
    this.#install(property);
    this.#wasRedefined = this.#usesAccessors;
    this.define(property, value, this.afterField);
  }

  /** Earlier drafts of decorators run no hook after a field, so its accessor stays replaced. */
  #checkNoneAnnounced(): void {
    if (this.#announced) throw outdatedDecorators(this.#announced.label);
  }

  #install(property: Property): void {
    const descriptor = this.#usesAccessors
      ? accessorsOf(property)
      : { value: undefined, writable: true, enumerable: true, configurable: true };
    Object.defineProperty(this.#target, property.name, descriptor);
  }

  #advance(): void {
    if (this.#construction?.isOver) this.#construction = undefined;
    if (this.state.isStarted || this.#construction?.isInitialized === false) return;
    this.state.start();
    if (this.#traps) this.#traps.get = undefined;
    // No constructor outlasts the running tick.
    if (this.#construction) void Promise.resolve().then(() => (this.#construction = undefined));
  }
}

/**
 * V8 turns an object whose properties were redefined into a hash table, where a read takes ten times
 * as long. It turns it back when it is a prototype of something that is enumerated.
 */
function makeFast(target: object): void {
  for (const name in Object.create(target)) void name;
}

const accessors = new WeakMap<Property, PropertyDescriptor>();

/** Shared by all instances, so that V8 gives them one hidden class and can inline a read. */
function accessorsOf(property: Property): PropertyDescriptor {
  const { index } = property;
  if (!accessors.has(property)) {
    accessors.set(property, {
      enumerable: true,
      configurable: true,
      get: function get(this: Carrier): unknown {
        const value = this[VALUES][index];
        return value === NOT_READY ? this[SURFACE].read(property, get) : value;
      },
      set: function set(this: Carrier, value: unknown): void {
        this[SURFACE].set(property, value, set);
      },
    });
  }
  return accessors.get(property)!;
}

function propertyOf(target: Carrier, name: string | symbol): Property | undefined {
  return target[SURFACE].state.definition.byName.get(name as string);
}

function readTrap(target: Carrier, name: string | symbol, receiver: unknown): unknown {
  const property = propertyOf(target, name);
  return property ? target[SURFACE].read(property, readTrap) : Reflect.get(target, name, receiver);
}

function refuse(property: Property, what: string): never {
  throw new SettingsError(
    'INVALID_CALL',
    `${property.label} cannot be ${what}. Assign it, or call resetSettings('${property.name}').`,
    { setting: property.name },
  );
}

const TRAPS: ProxyHandler<Carrier> = {
  set(target, name, value, receiver) {
    const property = propertyOf(target, name);
    if (!property) return Reflect.set(target, name, value, receiver);
    target[SURFACE].set(property, value, TRAPS.set!);
    return true;
  },
  defineProperty(target, name, descriptor) {
    const property = propertyOf(target, name);
    if (property) {
      const isValue = 'value' in descriptor && descriptor.writable !== false;
      if (!isValue || descriptor.configurable === false) refuse(property, 'frozen or redefined');
      target[SURFACE].define(property, descriptor.value, TRAPS.defineProperty!);
    } else if (CONTROL_NAMES.includes(name as ControlName)) {
      target[SURFACE].setControl(name as ControlName, descriptor.value, TRAPS.defineProperty!);
    } else {
      return Reflect.defineProperty(target, name, descriptor);
    }
    return true;
  },
  deleteProperty(target, name) {
    const property = propertyOf(target, name);
    return property ? refuse(property, 'deleted') : Reflect.deleteProperty(target, name);
  },
};
