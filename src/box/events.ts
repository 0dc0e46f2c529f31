/**
 * Calls the user's listeners only between operations: never under a store's lock, and never before
 * every box of the process has the new values. A listener may therefore do anything.
 */
import { messageOf, SettingsError } from '../errors';

/** What a listener gets. */
export interface SettingsChange<Name = string, Value = unknown> {
  readonly name: Name;
  readonly value: Value;
  readonly previous: Value;
  /** `local` if the change was made through this box. */
  readonly source: 'local' | 'external';
}

/** Listeners that assign in answer to each other are cut off after this many rounds. */
const MAX_ROUNDS = 100;

let queue: (() => void)[] = [];
let depth = 0;
let round = 0;

/** Runs `work`, then the calls that it put off. */
export function operation<T>(work: () => T): T {
  depth++;
  try {
    return work();
  } finally {
    try {
      for (; depth === 1 && queue.length > 0; round++) {
        const calls = queue;
        queue = [];
        for (const call of calls) call();
      }
    } finally {
      if (--depth === 0) round = 0;
    }
  }
}

/** Runs `call`, which must not throw, when the running operation ends; if none runs, now. */
export function afterOperation(call: () => void): void {
  operation(() => queue.push(call));
}

interface Subscription {
  readonly name: string | undefined;
  readonly listener: (change: SettingsChange) => unknown;
}

export class Listeners {
  readonly #subscriptions = new Set<Subscription>();

  constructor(
    private readonly label: string,
    private readonly report: (problem: SettingsError) => void,
  ) {}

  add(name: string | undefined, listener: Subscription['listener']): () => void {
    const subscription = { name, listener };
    this.#subscriptions.add(subscription);
    return () => void this.#subscriptions.delete(subscription);
  }

  emit(change: SettingsChange, isSecret: boolean): void {
    const fail = (what: string, options?: { cause: unknown }): void => {
      const message = `${this.label}.${change.name}: ${what}`;
      this.report(
        new SettingsError('LISTENER_FAILED', message, { setting: change.name, ...options }),
      );
    };
    // The listener was handed the secret, so its error may hold it.
    const onError = (cause: unknown): void =>
      isSecret
        ? fail('a change listener threw. The change stands; catch errors in the listener.')
        : fail(`a change listener threw "${messageOf(cause)}". The change stands.`, { cause });
    if (round === MAX_ROUNDS) {
      fail('listeners keep assigning in answer to each other. Assign only if the value differs.');
    }
    if (round >= MAX_ROUNDS) return;

    for (const subscription of this.#subscriptions) {
      if (subscription.name !== undefined && subscription.name !== change.name) continue;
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
