/** One command to Redis: its time limit, and what to say when it fails. */
import { messageOf, SettingsStoreError } from '../../base/errors';
import { within } from '../timeout';
import type { Send } from './client';

/** The reasons for which a running server refuses a command, and what to do about each. */
const REFUSALS: readonly [reason: RegExp, advice: string][] = [
  [
    // The second wording is for a command inside a script.
    /\bNOPERM\b|user executing the script|ACL failure/,
    "The client's user lacks a permission. It needs the commands EVAL, HGET, HGETALL, HSET, HDEL, HLEN, DEL, SCAN, PUBLISH and SUBSCRIBE, and the keys and the channel that start with the store's prefix.",
  ],
  [/\b(NOAUTH|WRONGPASS)\b/, "Check the client's user name and password."],
  [
    /\bREADONLY\b/,
    'This server is a read-only replica. Connect to the master, or use a Sentinel client, which finds it.',
  ],
  [/\bOOM\b/, 'The server is out of memory. Free some, or raise its maxmemory.'],
  [/\bMISCONF\b/, 'The server cannot save to its disk, and takes no writes until it can.'],
  [/\bNOREPLICAS\b/, 'The server takes no writes until enough of its replicas are connected.'],
  [/\bWRONGTYPE\b/, 'Something else uses this key, which is left alone. Choose another prefix.'],
];

/** What to do about an error, if it is one of the server's refusals. */
export function adviceFor(error: unknown): string | undefined {
  return REFUSALS.find(([reason]) => reason.test(messageOf(error)))?.[1];
}

/**
 * Sends one command, and gives up after `timeout` ms. A command that is still in the client's
 * offline queue by then is withdrawn, so that it cannot take effect long after its failure.
 */
export async function request(
  send: Send,
  command: string[],
  location: string,
  timeout: number,
): Promise<unknown> {
  const abort = new AbortController();
  try {
    const options = { abortSignal: abort.signal, timeout, typeMapping: {} };
    return await within(timeout, send(command, options));
  } catch (cause) {
    abort.abort();
    // Neither our timeout nor that of node-redis has a message.
    const reason = messageOf(cause) || `no answer in ${timeout} ms`;
    const advice = adviceFor(cause) ?? 'Check that the server is up and the client is connected.';
    const message = `${location}: Redis failed (${reason}). ${advice}`;
    throw new SettingsStoreError('STORE_UNAVAILABLE', message, { cause });
  }
}
