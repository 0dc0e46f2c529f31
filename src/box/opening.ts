/**
 * Lets `open` construct a box whose store is asynchronous. Only the constructor knows the final
 * options, since a subclass may add its own. So `open` starts it; if there is something to wait for,
 * the base constructor breaks off before any initializer has run, and `open` starts it again with
 * the data at hand.
 */
import { isPromise } from '../steps';
import type { Definition } from './declare/definition';
import type { SettingsOptions } from './options';
import { type Opener, prepare, type Setup } from './storage/setup';

class NotReady extends Error {
  constructor(readonly setup: Promise<Setup>) {
    super('Do not catch this: open() is waiting for the store.');
  }
}

/** Set while `open` runs a constructor. */
let opening: ({ readonly type: unknown; readonly setup?: Setup } & Opener) | undefined;

/** For the base constructor. */
export function setupFor(type: unknown, definition: Definition, options: SettingsOptions): Setup {
  const ticket = opening?.type === type ? opening : undefined;
  if (ticket) opening = undefined;
  const setup = ticket?.setup ?? prepare(definition, options, ticket);
  if (isPromise(setup)) throw new NotReady(setup);
  return setup;
}

export async function construct<T, A extends unknown[]>(
  type: new (...args: A) => T,
  args: A,
  overrides?: Opener['overrides'],
): Promise<T> {
  const attempt = (setup?: Setup): T => {
    opening = { type, setup, overrides };
    try {
      return new type(...args);
    } finally {
      opening = undefined;
    }
  };
  try {
    return attempt();
  } catch (error) {
    if (!(error instanceof NotReady)) throw error;
    return attempt(await error.setup);
  }
}
