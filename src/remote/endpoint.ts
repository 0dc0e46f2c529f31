/** A box's side of the protocol. It trusts nothing in a request, and knows no transport. */
import { createHash } from 'node:crypto';
import { messageOf, SettingsError, type SettingsValidationError } from '../base/errors';
import type { SettingsChange } from '../index';
import {
  assignmentsFor,
  type BoxCore,
  boxOf,
  breachesBehind,
  SectionState,
  type SettingState,
  snapshotOf,
  statesIn,
} from '../internal';
import { isJsonObject, type Json, jsonEqual } from '../base/json';
import type { OptionCheck } from '../base/option-checks';
import { MASK } from '../secrets/envelope';
import { isObject } from '../values/kinds';
import { editsIn, resetsFor } from './edits';
import { Exposed } from './exposed';
import type { RemoteBreach, RemoteError, RemoteReply, RemoteSetting } from './protocol';
import { controlOf, describeRows, isWriteOnly } from './rows';

export const PROPERTIES: OptionCheck = ["a list of setting names: ['theme']", Array.isArray];

const ABOUT_A_VALUE = ['INVALID_VALUE', 'UNSUPPORTED_VALUE', 'LIMIT_EXCEEDED', 'UNKNOWN_SETTING'];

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
  readonly #exposed: Exposed;

  /** @param names Settings and sections. Default: all but the hidden ones. */
  constructor(box: object, where: string, names?: readonly unknown[]) {
    this.#box = boxOf(box);
    const { reader } = this.#box;
    const states =
      names?.flatMap((name) => statesIn(reader.find(name, where))) ??
      reader.states.filter(({ setting }) => controlOf(setting) !== 'hidden');
    this.#exposed = new Exposed(reader.root, states);
  }

  describe(): RemoteSetting[] {
    this.#box.reader.catchUp();
    return describeRows(this.#box, this.#exposed.states);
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
      this.#exposed.has(state.setting.name) && !isWriteOnly(state.setting)
        ? { value: outwardCopy(state, state.value) }
        : undefined;
    return snapshotOf(reader.root, pick, false);
  }

  /** A change is answered once it is stored. */
  async answer(request: unknown, options: AnswerOptions = {}): Promise<RemoteReply> {
    const box = this.#box;
    /** The settings that the request goes into, of whose values it brings only a part. */
    const entered = new Set<SettingState>();
    try {
      box.reader.catchUp();
      const { action, values, bases, names } = isJsonObject(request) ? request : ({} as never);
      let states: SettingState[] = [];
      let change: (() => void) | undefined;
      if (action === 'set' && isJsonObject(values)) {
        const how = {
          hasValues: options.hasValues,
          bases: isJsonObject(bases) ? bases : {},
          entered,
        };
        const edits = [...editsIn(this.#exposed, values, how)];
        states = [...new Set(edits.map(({ node }) => node))];
        const assignments = edits.flatMap((edit) =>
          assignmentsFor(box.reader, edit, edit.value, false),
        );
        change = (): void => box.actions.assign(assignments, true);
      } else if (action === 'reset' && Array.isArray(names) && names.length > 0) {
        const places = names.flatMap((name) => resetsFor(this.#exposed, name));
        for (const { node, steps } of places) if (steps.length > 0) entered.add(node);
        states = [...new Set(places.map(({ node }) => node))];
        change = (): void =>
          box.actions.reset(places.map(({ node, steps }) => [...node.setting.path, ...steps]));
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
      return { error: withoutTheRest(this.#remoteError(error), entered) };
    }
  }

  /** Tells of each change. A write-only setting is announced by its name alone. */
  subscribe(listener: (change: Pick<SettingsChange, 'name'> | SettingsChange) => void): () => void {
    return this.#box.reader.listeners.add(undefined, ({ name, value, previous, source }) => {
      if (!this.#exposed.has(name)) return;
      const [state] = this.#exposed.locate(name).states;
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
        if (this.#exposed.has(name)) byName.set(name, [...(byName.get(name) ?? []), message]);
        else byName.set(undefined, []);
      }
    }
    // A value of the wrong type does not get as far as the rules.
    if (byName.size === 0) byName.set(setting, [...reasons]);
    const breaches = [...byName].map(([name, messages]): RemoteBreach => ({ name, messages }));
    return { code, message, reasons, breaches };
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

/** A refusal may quote or describe the whole value, which is more than a request for a part has sent. */
function withoutTheRest(error: RemoteError, entered: ReadonlySet<SettingState>): RemoteError {
  const { code, reasons } = error;
  if (entered.size === 0 || !ABOUT_A_VALUE.includes(code)) return error;
  const hidden = [...entered].find(({ setting }) => isWriteOnly(setting))?.setting;
  if (!hidden)
    return reasons ? { ...error, message: `Nothing was saved: ${reasons.join('; ')}.` } : error;
  const messages = [`${hidden.name} is not valid`];
  return {
    code: 'INVALID_VALUE',
    message: `Nothing was saved. Check the paths and the values; since ${hidden.label} is secret, the reason is not told.`,
    reasons: messages,
    breaches: [{ name: hidden.name, messages }],
  };
}

function masked({ setting, type }: SettingState, json: Json): unknown {
  const { value } = type.decode(json);
  return isWriteOnly(setting) && (value ?? '') !== '' ? MASK : value;
}
