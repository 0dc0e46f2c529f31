/** Windows refuses to replace a file while another program, such as a virus scanner, has it open. */
import { codeOf, SettingsStoreError } from '../../base/errors';
import { now, sleep } from './clock';

/** How long, in ms, that program may stand in the way. */
const PATIENCE = 1000;

/** Since when `tryOnce` has found each file busy. */
const busySince = new Map<string, number>();

export function retryWhileBusy<T>(step: () => T): T {
  for (let pause = 1, waited = 0; ; waited += pause, pause = Math.min(pause * 2, 100)) {
    try {
      return step();
    } catch (error) {
      if (!isBusy(error) || waited >= PATIENCE) throw error;
      sleep(pause);
    }
  }
}

/**
 * For a caller that must not block, and will call again. A busy file counts as a held lock for as
 * long as `retryWhileBusy` would wait for it; after that, the system's error comes out.
 */
export function tryOnce(file: string, step: () => void): void {
  const since = busySince.get(file) ?? now();
  busySince.delete(file);
  try {
    step();
  } catch (cause) {
    if (!isBusy(cause) || now() - since >= PATIENCE) throw cause;
    busySince.set(file, since);
    const message = `${file} was not written: another program has it open. Try again.`;
    throw new SettingsStoreError('LOCK_TIMEOUT', message, { cause });
  }
}

function isBusy(error: unknown): boolean {
  return ['EPERM', 'EBUSY', 'EACCES'].includes(codeOf(error));
}
