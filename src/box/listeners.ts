/** The change listeners of one box. */
import { messageOf, SettingsError } from '../base/errors';
import { afterOperation, currentRound } from '../base/operation';
import { isWithin, type Setting } from '../schema/setting';
import { sameValue } from '../values/encoding/same-value';
import { type Path, pathText } from '../values/merge/path';
import { partAt } from '../values/merge/value-parts';
import { attempt } from '../values/value-error';
import type { SettingState } from './tree';

/**
 * What a listener gets.
 *
 * @example
 * app.onSettingsChange(({ name, previous, value }) => console.log(name, previous, value));
 */
export interface SettingsChange<Name = string, Value = unknown> {
  /** The setting's name or, in a section, its path. For a listener to a part of a value, that part's path. */
  readonly name: Name;
  /** The new value. */
  readonly value: Value;
  /** The value before the change. */
  readonly previous: Value;
  /** `local` if the change was made through this box. */
  readonly source: 'local' | 'external';
}

/** Listeners that assign in answer to each other are cut off after this many rounds. */
const MAX_ROUNDS = 100;

interface Subscription {
  readonly name: string | undefined;
  readonly listener: (changes: never) => unknown;
  /** Lead on into the setting's value. */
  readonly steps?: Path;
  /** The listener takes a list of all the changes of one operation. */
  readonly together?: boolean;
  /** What that list holds so far. */
  gathered?: [Setting, SettingsChange][];
}

export class Listeners {
  /**
   * Called whenever a setting's value, source or refusal may have changed. That is in the middle of an
   * operation, so they may only schedule work.
   */
  readonly watchers = new Set<() => void>();
  readonly #subscriptions = new Set<Subscription>();

  constructor(private readonly report: (problem: SettingsError) => void) {}

  /** @param name A setting or a section. Undefined for all. */
  add(
    name: string | undefined,
    listener: (change: SettingsChange) => unknown,
    how?: Pick<Subscription, 'steps' | 'together'>,
  ): () => void {
    const subscription = { name, listener, ...how };
    this.#subscriptions.add(subscription);
    return () => void this.#subscriptions.delete(subscription);
  }

  get isEmpty(): boolean {
    return this.#subscriptions.size + this.watchers.size === 0;
  }

  emit(state: SettingState, whole: SettingsChange): void {
    const { setting } = state;
    const round = currentRound();
    if (round === MAX_ROUNDS) {
      this.#fail(
        setting,
        'listeners keep assigning in answer to each other. Assign only if the value differs.',
      );
    }
    if (round >= MAX_ROUNDS) return;

    for (const subscription of this.#subscriptions) {
      const { name, steps, together } = subscription;
      if (name !== undefined && !isWithin(setting, name)) continue;
      const change = steps?.length ? changeAt(state, steps, whole) : whole;
      if (!change || subscription.gathered?.push([setting, change])) continue;
      const changes: [Setting, SettingsChange][] = [[setting, change]];
      if (together) subscription.gathered = changes;
      afterOperation(() => this.#call(subscription, changes));
    }
  }

  #call(subscription: Subscription, changes: [Setting, SettingsChange][]): void {
    subscription.gathered = undefined;
    if (!this.#subscriptions.has(subscription)) return;
    const [setting] = changes.find(([{ options }]) => options.secret) ?? changes[0]!;
    // The listener was handed the secret, so its error may hold it.
    const onError = (cause: unknown): void =>
      setting.options.secret
        ? this.#fail(
            setting,
            'a change listener threw. The change stands; catch errors in the listener.',
          )
        : this.#fail(setting, `a change listener threw "${messageOf(cause)}". The change stands.`, {
            cause,
          });
    try {
      const all = changes.map(([, change]) => change);
      const result = subscription.listener((subscription.together ? all : all[0]) as never);
      if (result !== undefined) Promise.resolve(result).catch(onError);
    } catch (error) {
      onError(error);
    }
  }

  #fail({ label, name }: Setting, what: string, options?: { cause: unknown }): void {
    this.report(
      new SettingsError('LISTENER_FAILED', `${label}: ${what}`, { setting: name, ...options }),
    );
  }
}

/** Undefined if the part at `steps` is as it was. */
function changeAt(
  { type }: SettingState,
  steps: Path,
  whole: SettingsChange,
): SettingsChange | undefined {
  const [value, previous] = [whole.value, whole.previous].map(
    (one) => attempt(() => partAt(one, type.shape, steps))?.value,
  );
  if (sameValue(value, previous)) return undefined;
  return { name: `${whole.name}.${pathText(steps)}`, value, previous, source: whole.source };
}
