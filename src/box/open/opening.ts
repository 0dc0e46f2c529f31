/**
 * Lets `open` construct a box whose store is asynchronous. Only the constructor knows the final
 * options, since a subclass may add its own. So `open` starts it; if there is something to wait for,
 * the base constructor breaks off before any initializer has run, and `open` starts it again with
 * the data at hand. It breaks off once more where the initializers show that it has to wait again:
 * for a section's key or store, or to store a migration. Nothing has been written by then.
 */
import type { SettingsOptions } from '../../schema/box-options';
import type { SectionState } from '../tree';
import type { Connection } from './connection';

/** What `open`, or a tool, hands to the base constructor. */
export interface OpenRequest {
  readonly type: unknown;
  /** A tool's options. They win even over what the class's constructor passes on. */
  readonly forced?: SettingsOptions;
  /** Gets the options that reached the base constructor. */
  readonly onOptions?: (given: SettingsOptions) => void;
  /** Gets the tree of settings in place of a start. No real store is opened before it. */
  readonly onWhole?: (root: SectionState) => never;
  /** The settings' own stores are passed over, so that all are in that of the box. */
  readonly hasOneStore?: boolean;
  /** What has been waited for so far. */
  connections?: Connection[];
  canWait: boolean;
}

export class NotReady extends Error {
  constructor(readonly connection: Promise<Connection>) {
    super('Do not catch this: open() is waiting for the store.');
  }
}

let waiting: OpenRequest | undefined;

/** For the base constructor. */
export function takeRequest(type: unknown): OpenRequest | undefined {
  const request = waiting?.type === type ? waiting : undefined;
  if (request) waiting = undefined;
  return request;
}

export function withRequest<T>(request: OpenRequest, construct: () => T): T {
  waiting = request;
  try {
    return construct();
  } finally {
    waiting = undefined;
  }
}

/** Calls `construct`, which makes a `type`, until it no longer breaks off. */
export async function whenReady<T>(
  type: unknown,
  construct: () => T,
  forced?: SettingsOptions,
): Promise<T> {
  const request: OpenRequest = { type, forced, canWait: true };
  for (;;) {
    try {
      const result = withRequest(request, construct);
      request.canWait = false;
      return result;
    } catch (error) {
      if (!(error instanceof NotReady)) throw error;
      (request.connections ??= []).push(await error.connection);
    }
  }
}
