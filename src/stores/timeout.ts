/** The time limit of the stores that talk to a server. */
import { clearTimeout, setTimeout } from 'node:timers';
import { SettingsError } from '../base/errors';

/** The `timeout` option in whole milliseconds, which is all that the clients and servers take. */
export function timeoutOf(store: string, timeout: unknown = 3000): number {
  if (typeof timeout === 'number' && timeout > 0 && timeout <= 2 ** 31 - 1) {
    return Math.ceil(timeout);
  }
  throw new SettingsError(
    'INVALID_OPTION',
    `${store}: timeout must be a number of ms above 0 and below 2 ** 31.`,
  );
}

/** Like `answer`, but rejects after `milliseconds`, with an error that has no message. */
export function within<T>(
  milliseconds: number,
  answer: Promise<T>,
  { ref = true } = {},
): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error()), milliseconds);
    if (!ref) timer.unref();
    answer.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
