/** A box's side of the protocol. It trusts nothing in a request, and knows no transport. */
import { SettingsError, type SettingsValidationError } from '../errors';
import type { SettingsChange } from '../index';
import {
  type Box,
  boxOf,
  choicesOf,
  describeSetting,
  foreignValue,
  refusal,
  type Setting,
  type SettingState,
  statesIn,
} from '../internal';
import type { OptionCheck } from '../options';
import { isJsonObject, type Json } from '../json';
import { isCollection, kindOf } from '../values/kinds';
import { tagOf } from '../values/tags';
import type { RemoteError, RemoteReply, RemoteSetting } from './protocol';

export const PROPERTIES: OptionCheck = ["a list of setting names: ['theme']", Array.isArray];

export class Endpoint {
  readonly #box: Box;
  readonly #exposed: ReadonlyMap<string, SettingState>;

  /** @param names Default: all but the hidden ones. */
  constructor(box: object, where: string, names?: readonly unknown[]) {
    this.#box = boxOf(box);
    const { view } = this.#box;
    const states =
      names?.flatMap((name) => statesIn(view.find(name, where))) ??
      view.states.filter(({ setting }) => setting.options.control !== 'hidden');
    this.#exposed = new Map(states.map((state) => [state.setting.name, state]));
  }

  /** The exposed settings whose values may be read. */
  get readable(): SettingState[] {
    this.#box.view.catchUp();
    return [...this.#exposed.values()].filter(({ setting }) => !isWriteOnly(setting));
  }

  describe(): RemoteSetting[] {
    this.#box.view.catchUp();
    return [...this.#exposed.values()].map((state) => this.#describe(state));
  }

  /**
   * A change is answered once it is stored.
   *
   * @param toJson For a transport that carries more than JSON.
   */
  async answer(
    request: unknown,
    toJson = (_: SettingState, value: unknown): Json => value as Json,
  ): Promise<RemoteReply> {
    try {
      const { action, values, names } = isJsonObject(request) ? request : ({} as never);
      if (action === 'set' && isJsonObject(values)) {
        const patch = Object.entries(values).map(([name, value]) => {
          const state = this.#writable(name);
          return [name, checkChoice(state, foreignValue(state, toJson(state, value)))];
        });
        this.#box.update(Object.fromEntries(patch));
      } else if (action === 'reset' && Array.isArray(names) && names.length > 0) {
        this.#box.actions.reset(names.map((name) => this.#writable(name).setting.name));
      } else if (action !== 'describe') {
        throw new SettingsError(
          'INVALID_CALL',
          'The request must be { action: "describe" }, { action: "set", values } or { action: "reset", names }.',
        );
      }
      if (action !== 'describe') await this.#box.actions.flush();
      return { settings: this.describe() };
    } catch (error) {
      if (!(error instanceof SettingsError)) throw error;
      return { error: remoteError(error) };
    }
  }

  /** A write-only setting is announced by its name alone. */
  subscribe(listener: (change: Pick<SettingsChange, 'name'> | SettingsChange) => void): () => void {
    return this.#box.view.listeners.add(undefined, (change) => {
      const state = this.#exposed.get(change.name);
      if (state) listener(isWriteOnly(state.setting) ? { name: change.name } : change);
    });
  }

  #describe(state: SettingState): RemoteSetting {
    const { setting } = state;
    const { shape, defaultJson } = state.type;
    const copy = state.copy();
    const info = describeSetting(state, this.#box.view, copy);
    const { title, description, group, page, type, limits, choices, source } = info;
    const { json, value } = copy;
    const tag = tagOf(json);
    const isSealed = isWriteOnly(setting);
    const isShown = info.control !== 'hidden' && info.control !== 'readonly';
    return {
      name: setting.name,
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
  #writable(name: unknown): SettingState {
    const state = this.#exposed.get(name as string);
    if (!state) {
      const shown = typeof name === 'string' ? JSON.stringify(name.slice(0, 80)) : 'That name';
      throw new SettingsError(
        'UNKNOWN_SETTING',
        `${shown} is not a setting that is exposed here. Check the name, and the properties option.`,
      );
    }
    if (state.setting.options.control === 'readonly') {
      throw new SettingsError('INVALID_CALL', `${state.setting.label} is read-only here.`, {
        setting: state.setting.name,
      });
    }
    return state;
  }
}

function isWriteOnly({ options }: Setting): boolean {
  return options.secret === true || options.control === 'password';
}

/** To the program, `choices` are labels. To anyone else they are all that is on offer. */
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

function remoteError(error: SettingsError): RemoteError {
  const { code, message, reasons } = error as SettingsValidationError;
  return { code, message, reasons };
}
