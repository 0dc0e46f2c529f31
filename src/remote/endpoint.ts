/** A box's side of the protocol. It trusts nothing in a request, and knows no transport. */
import { propertyNamed } from '../box/controls';
import type { Property } from '../box/declare/definition';
import type { SettingsChange } from '../box/events';
import { foreignValue } from '../box/foreign';
import { choicesOf, describeSlot } from '../box/inspect';
import { surfaceOf } from '../box/intercept/surface';
import { refusal } from '../box/messages';
import type { OptionCheck } from '../box/options';
import type { Slot } from '../box/slot';
import type { BoxState } from '../box/state';
import { SettingsError, type SettingsValidationError } from '../errors';
import { isJsonObject, type Json } from '../json';
import { isCollection, kindOf } from '../values/kinds';
import { tagOf } from '../values/tags';
import type { RemoteError, RemoteReply, RemoteSetting } from './protocol';

export const PROPERTIES: OptionCheck = ["a list of setting names: ['theme']", Array.isArray];

export class Endpoint {
  readonly #state: BoxState;
  readonly #exposed: ReadonlyMap<string, Property>;

  /** @param names Default: all but the hidden ones. */
  constructor(box: object, where: string, names?: readonly unknown[]) {
    this.#state = surfaceOf(box).use(Endpoint);
    const { definition } = this.#state;
    const properties =
      names?.map((name) => propertyNamed(definition, name, where)) ??
      definition.properties.filter(({ options }) => options.control !== 'hidden');
    this.#exposed = new Map(properties.map((property) => [property.name, property]));
  }

  /** The exposed settings whose values may be read. */
  get readable(): Slot[] {
    return [...this.#exposed.values()]
      .filter((property) => !isWriteOnly(property))
      .map((property) => this.#state.slots.of(property));
  }

  describe(): RemoteSetting[] {
    return [...this.#exposed.values()].map((one) => this.#describe(this.#state.slots.of(one)));
  }

  /**
   * A change is answered once it is stored.
   *
   * @param toJson For a transport that carries more than JSON.
   */
  async answer(
    request: unknown,
    toJson = (_: Slot, value: unknown): Json => value as Json,
  ): Promise<RemoteReply> {
    try {
      const { action, values, names } = isJsonObject(request) ? request : ({} as never);
      if (action === 'set' && isJsonObject(values)) {
        const patch = Object.entries(values).map(([name, value]) => {
          const slot = this.#writable(name);
          return [name, checkChoice(slot, foreignValue(slot, toJson(slot, value)))];
        });
        this.#state.update(Object.fromEntries(patch));
      } else if (action === 'reset' && Array.isArray(names) && names.length > 0) {
        this.#state.reset(names.map((name) => this.#writable(name).property.name));
      } else if (action !== 'describe') {
        throw new SettingsError(
          'INVALID_CALL',
          'The request must be { action: "describe" }, { action: "set", values } or { action: "reset", names }.',
        );
      }
      if (action !== 'describe') await this.#state.flush();
      return { settings: this.describe() };
    } catch (error) {
      if (!(error instanceof SettingsError)) throw error;
      return { error: remoteError(error) };
    }
  }

  /** A write-only setting is announced by its name alone. */
  subscribe(listener: (change: Pick<SettingsChange, 'name'> | SettingsChange) => void): () => void {
    return this.#state.listeners.add(undefined, (change) => {
      const property = this.#exposed.get(change.name);
      if (property) listener(isWriteOnly(property) ? { name: change.name } : change);
    });
  }

  #describe(slot: Slot): RemoteSetting {
    const { property, shape, defaultJson } = slot;
    const copy = slot.copy();
    const info = describeSlot(slot, this.#state, copy);
    const { title, description, group, page, type, limits, choices, source } = info;
    const { json, value } = copy;
    const tag = tagOf(json);
    const isSealed = isWriteOnly(property);
    const isShown = info.control !== 'hidden' && info.control !== 'readonly';
    return {
      name: property.name,
      title,
      description,
      group,
      page,
      control: isSealed && isShown ? 'password' : info.control,
      type,
      limits,
      choices,
      value: isSealed ? undefined : tag?.name === 'Exact' ? tag.body : json,
      hasValue: (value ?? '') !== '',
      empty: shape.isOptional && !isSealed && !shape.toClass ? defaultJson : undefined,
      isDefault: source === 'default',
      lockedBy: source === 'environment' ? info.env : undefined,
    };
  }

  /** The error is the same for a setting that is kept back as for one that does not exist. */
  #writable(name: unknown): Slot {
    const property = this.#exposed.get(name as string);
    if (!property) {
      const shown = typeof name === 'string' ? JSON.stringify(name.slice(0, 80)) : 'That name';
      throw new SettingsError(
        'UNKNOWN_SETTING',
        `${shown} is not a setting that is exposed here. Check the name, and the properties option.`,
      );
    }
    if (property.options.control === 'readonly') {
      throw new SettingsError('INVALID_CALL', `${property.label} is read-only here.`, {
        setting: property.name,
      });
    }
    return this.#state.slots.of(property);
  }
}

function isWriteOnly({ options }: Property): boolean {
  return options.secret === true || options.control === 'password';
}

/** To the program, `choices` are labels. To anyone else they are all that is on offer. */
function checkChoice(slot: Slot, value: unknown): unknown {
  const offered = choicesOf(slot)?.map((choice): unknown => choice.value);
  if (!offered || ((value ?? null) === null && slot.shape.isOptional)) return value;
  const isList = isCollection(kindOf(value)) && isCollection(slot.shape.kind);
  if ([...(isList ? (value as unknown[]) : [value])].every((one) => offered.includes(one))) {
    return value;
  }
  throw refusal(slot.property, value, [
    `${slot.property.name} must be one of: ${offered.map(String).join(', ')}`,
  ]);
}

function remoteError(error: SettingsError): RemoteError {
  const { code, message, reasons } = error as SettingsValidationError;
  return { code, message, reasons };
}
