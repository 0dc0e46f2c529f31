/** A box's side of the protocol. It trusts nothing in a request, and knows no transport. */
import { createHash } from 'node:crypto';
import { messageOf, SettingsError, type SettingsValidationError } from '../base/errors';
import type { SettingsChange } from '../index';
import {
  type BoxCore,
  boxOf,
  breachesBehind,
  choicesOf,
  foreignValue,
  refusal,
  SectionState,
  type Setting,
  type SettingState,
  snapshotOf,
  statesIn,
} from '../internal';
import { isJsonObject, type Json, jsonEqual } from '../base/json';
import type { OptionCheck } from '../base/option-checks';
import { MASK } from '../secrets/envelope';
import { isCollection, isObject, kindOf } from '../values/kinds';
import type { RemoteBreach, RemoteError, RemoteReply, RemoteSetting } from './protocol';
import { controlOf, describeRows, isWriteOnly } from './rows';

export const PROPERTIES: OptionCheck = ["a list of setting names: ['theme']", Array.isArray];

/**
 * What a request did to one setting. A secret that has a value shows as `'[secret]'`.
 *
 * @example
 * const change: WrittenChange = { name: 'db.port', value: 5433, previous: 5432 };
 */
export interface WrittenChange {
  /** The setting's name or dotted path. */
  readonly name: string;
  /** The value after the request. */
  readonly value: unknown;
  /** The value before the request. */
  readonly previous: unknown;
}

interface AnswerOptions {
  /** The transport carries more than JSON, so the request holds values and not their stored form. */
  readonly hasValues?: boolean;
  readonly onWrite?: (changes: readonly WrittenChange[]) => Promise<void>;
}

export class Endpoint {
  readonly #box: BoxCore;
  /** The exposed settings that each name stands for: one setting, or the fields of a section. */
  readonly #byName = new Map<string, SettingState[]>();
  readonly #exposed: readonly SettingState[];

  /** @param names Settings and sections. Default: all but the hidden ones. */
  constructor(box: object, where: string, names?: readonly unknown[]) {
    this.#box = boxOf(box);
    const { reader } = this.#box;
    const states =
      names?.flatMap((name) => statesIn(reader.find(name, where))) ??
      reader.states.filter(({ setting }) => controlOf(setting) !== 'hidden');
    this.#exposed = [...new Set(states)];
    for (const state of this.#exposed) {
      for (let at: Setting | undefined = state.setting; at; at = at.parent) {
        if (!this.#byName.get(at.name)?.push(state)) this.#byName.set(at.name, [state]);
      }
    }
  }

  describe(): RemoteSetting[] {
    this.#box.reader.catchUp();
    return describeRows(this.#box, this.#exposed);
  }

  /** Changes whenever `describe` does. It is a hash, so that replicas behind one address agree. */
  version(): string {
    return createHash('sha256').update(JSON.stringify(this.describe())).digest('base64url');
  }

  /** The values that may be read, nested as in the box. */
  snapshot(): object {
    const { reader } = this.#box;
    reader.catchUp();
    const pick = (state: SettingState): { value: unknown } | undefined =>
      this.#byName.has(state.setting.name) && !isWriteOnly(state.setting)
        ? { value: outwardCopy(state, state.value) }
        : undefined;
    return snapshotOf(reader.root, pick, false);
  }

  /** A change is answered once it is stored. */
  async answer(request: unknown, options: AnswerOptions = {}): Promise<RemoteReply> {
    try {
      this.#box.reader.catchUp();
      const { action, values, names } = isJsonObject(request) ? request : ({} as never);
      let states: SettingState[] = [];
      let change: (() => void) | undefined;
      if (action === 'set' && isJsonObject(values)) {
        const edits = new Map(this.#editsIn(values, '', options.hasValues ?? false));
        const patch = [...edits].map(([{ setting }, value]) => [setting.name, value]);
        states = [...edits.keys()];
        change = (): void => this.#box.update(Object.fromEntries(patch));
      } else if (action === 'reset' && Array.isArray(names) && names.length > 0) {
        states = [...new Set(names.flatMap((name) => this.#resettable(name)))];
        change = (): void => this.#box.actions.reset(states.map(({ setting }) => setting.name));
      } else if (action !== 'describe') {
        throw new SettingsError(
          'INVALID_CALL',
          'The request must be { action: "describe" }, { action: "set", values } or { action: "reset", names }.',
        );
      }
      if (change) await this.#write(states, change, options.onWrite);
      const excluded = states.filter(({ setting }) => !this.#box.controls.maySave(setting));
      const unsaved = excluded.map(({ setting }) => setting.name);
      return { settings: this.describe(), ...(unsaved.length > 0 && { unsaved }) };
    } catch (error) {
      if (!(error instanceof SettingsError)) throw error;
      return { error: this.#remoteError(error) };
    }
  }

  /** Tells of each change. A write-only setting is announced by its name alone. */
  subscribe(listener: (change: Pick<SettingsChange, 'name'> | SettingsChange) => void): () => void {
    return this.#box.reader.listeners.add(undefined, ({ name, value, previous, source }) => {
      const [state] = this.#byName.get(name) ?? [];
      if (!state) return;
      if (isWriteOnly(state.setting)) return listener({ name });
      const [now, before] = [outwardCopy(state, value), outwardCopy(state, previous)];
      listener({ name, value: now, previous: before, source });
    });
  }

  /**
   * Tells when `describe` has something new, at most once for changes that are made together. That
   * includes a row that a setting which is not exposed has disabled, and a value that was refused.
   */
  watch(known: string, listener: (version: string) => void): () => void {
    const { listeners, report } = this.#box.reader;
    let isDue = false;
    const check = (): void => {
      isDue = false;
      const version = listeners.watchers.has(watcher) ? this.version() : known;
      if (version !== known) listener((known = version));
    };
    const watcher = (): void => {
      if (isDue) return;
      isDue = true;
      Promise.resolve()
        .then(check)
        .catch((cause: unknown) => {
          const message = `A page or window was not told of a change: ${messageOf(cause)}`;
          report(new SettingsError('LISTENER_FAILED', message, { cause }));
        });
    };
    listeners.watchers.add(watcher);
    return () => void listeners.watchers.delete(watcher);
  }

  /** Makes the change, waits until it is stored, and tells `onWrite` what it did. */
  async #write(
    states: readonly SettingState[],
    change: () => void,
    onWrite: AnswerOptions['onWrite'],
  ): Promise<void> {
    const before = states.map((state) => state.json);
    change();
    const made = states
      .map((state, i) => ({ state, json: state.json, previous: before[i]! }))
      .filter(({ json, previous }) => !jsonEqual(json, previous));
    let kept = made;
    try {
      await this.#box.actions.flush();
    } catch (error) {
      // A change that the box keeps, and will try to write again, belongs in the log too.
      this.#box.reader.catchUp();
      kept = made.filter(({ state, json }) => jsonEqual(state.json, json));
      throw error;
    } finally {
      if (onWrite && kept.length > 0) {
        await onWrite(
          kept.map(({ state, json, previous }) => ({
            name: state.setting.name,
            value: masked(state, json),
            previous: masked(state, previous),
          })),
        );
      }
    }
  }

  #remoteError(error: SettingsError): RemoteError {
    const { code, message, reasons, setting } = error as SettingsValidationError;
    if (code !== 'INVALID_VALUE') return { code, message, reasons };
    const byName = new Map<string | undefined, string[]>();
    for (const { setting, breaches } of breachesBehind(error)) {
      for (const { path, message } of breaches) {
        // A section's schema says by the path which field it means.
        let node = this.#box.reader.root.find(setting.name)!;
        for (const step of path)
          if (node instanceof SectionState) node = node.find(String(step)) ?? node;
        const { name } = node.setting;
        if (this.#byName.has(name)) byName.set(name, [...(byName.get(name) ?? []), message]);
        else byName.set(undefined, []);
      }
    }
    // A value of the wrong type does not get as far as the rules.
    if (byName.size === 0) byName.set(setting, [...reasons]);
    const breaches = [...byName].map(([name, messages]): RemoteBreach => ({ name, messages }));
    return { code, message, reasons, breaches };
  }

  /** A section's name takes an object of some of its fields. */
  *#editsIn(values: object, prefix: string, hasValues: boolean): Iterable<[SettingState, unknown]> {
    for (const [key, given] of Object.entries(values)) {
      const name = prefix + key;
      const [state] = this.#named(name);
      if (state.setting.name !== name) {
        if (kindOf(given) !== 'object') {
          const message = `"${name}" is a section. Send an object of its fields, or a field by its path.`;
          throw new SettingsError('INVALID_CALL', message, { setting: name });
        }
        yield* this.#editsIn(given, `${name}.`, hasValues);
        continue;
      }
      const json = hasValues && !state.type.shape.isCodec ? state.encode(given).json : given;
      // A section from a snapshot can be sent back with one field changed, although others are locked.
      if (prefix && !isWriteOnly(state.setting) && jsonEqual(json, state.json)) continue;
      checkWritable(state);
      yield [state, checkChoice(state, foreignValue(state, json))];
    }
  }

  /** The settings that a reset of `name` reaches. It passes over a section's read-only fields. */
  #resettable(name: unknown): SettingState[] {
    const states = this.#named(name);
    const writable = states.filter(({ setting }) => controlOf(setting) !== 'readonly');
    if (writable.length === 0) checkWritable(states[0]);
    return writable;
  }

  /** The error is the same for a setting that is kept back as for one that does not exist. */
  #named(name: unknown): [SettingState, ...SettingState[]] {
    const states = this.#byName.get(name as string);
    if (states) return states as [SettingState];
    const shown = typeof name === 'string' ? JSON.stringify(name.slice(0, 80)) : 'That name';
    throw new SettingsError(
      'UNKNOWN_SETTING',
      `${shown} is not a setting that is exposed here. Check the name, and the properties option.`,
    );
  }
}

/**
 * The value as it would come back from the store, and so without the fields that `@Exclude` keeps
 * out. A codec's type means nothing outside this process, so such a value goes in its stored form.
 */
function outwardCopy({ type, json }: SettingState, value: unknown): unknown {
  const copy = type.copy({ value, json });
  if (type.shape.isCodec) return copy.json;
  // `copy` gives the value itself if a change in place has made it unstorable. The last good one is sent.
  return isObject(value) && copy.value === value ? type.decode(json).value : copy.value;
}

function masked({ setting, type }: SettingState, json: Json): unknown {
  const { value } = type.decode(json);
  return isWriteOnly(setting) && (value ?? '') !== '' ? MASK : value;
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
