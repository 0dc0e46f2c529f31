/** The change listeners of one box. */
import { messageOf, SettingsError } from '../base/errors';
import { afterOperation, currentRound } from '../base/operation';
import { isWithin, type Setting } from '../schema/setting';

/**
 * What a listener gets.
 *
 * @example
 * app.onSettingsChange(({ name, previous, value }) => console.log(name, previous, value));
 */
export interface SettingsChange<Name = string, Value = unknown> {
  /** The setting's name or, in a section, its path. */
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
  readonly listener: (change: SettingsChange) => unknown;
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
  add(name: string | undefined, listener: Subscription['listener']): () => void {
    const subscription = { name, listener };
    this.#subscriptions.add(subscription);
    return () => void this.#subscriptions.delete(subscription);
  }

  get isEmpty(): boolean {
    return this.#subscriptions.size + this.watchers.size === 0;
  }

  emit(setting: Setting, change: SettingsChange): void {
    const fail = (what: string, options?: { cause: unknown }): void => {
      const message = `${setting.label}: ${what}`;
      this.report(
        new SettingsError('LISTENER_FAILED', message, { setting: change.name, ...options }),
      );
    };
    // The listener was handed the secret, so its error may hold it.
    const onError = (cause: unknown): void =>
      setting.options.secret
        ? fail('a change listener threw. The change stands; catch errors in the listener.')
        : fail(`a change listener threw "${messageOf(cause)}". The change stands.`, { cause });
    const round = currentRound();
    if (round === MAX_ROUNDS) {
      fail('listeners keep assigning in answer to each other. Assign only if the value differs.');
    }
    if (round >= MAX_ROUNDS) return;

    for (const subscription of this.#subscriptions) {
      if (subscription.name !== undefined && !isWithin(setting, subscription.name)) continue;
      afterOperation(() => {
        if (!this.#subscriptions.has(subscription)) return;
        try {
          const result = subscription.listener(change);
          if (result !== undefined) Promise.resolve(result).catch(onError);
        } catch (error) {
          onError(error);
        }
      });
    }
  }
}
