/**
 * A stored secret: a `Secret` tag around a list of sealed values, the newest first. The others were
 * replaced while they could not be read, and are kept for whoever has their key.
 */
import type { Json } from '../base/json';
import { tag, tagOf } from '../values/encoding/tags';
import type { Cipher, Opened } from './cipher';

const MAX_KEPT = 3;

/** What stands in for a secret wherever values are shown. */
export const MASK = '[secret]';

export function isEnvelope(json: Json | undefined): boolean {
  return tagOf(json)?.name === 'Secret';
}

/** The newest value that `cipher` can read. `isSuperseded` says that a newer one needs another key. */
export function openEnvelope(
  cipher: Cipher,
  envelope: Json,
  keys: readonly string[],
): Opened & { readonly isSuperseded?: boolean } {
  const [newest, ...older] = contentsOf(envelope);
  const opened = cipher.open(newest, keys);
  if (!('failure' in opened) || opened.failure !== 'wrong key') return opened;
  const earlier = older.map((one) => cipher.open(one, keys)).find((one) => 'json' in one);
  return earlier ? { ...earlier, isSuperseded: true } : opened;
}

/**
 * The sealed values in `envelope` other than the one that `openEnvelope` gives. Nobody has read them,
 * so a write must not drop them.
 *
 * @returns `carried`: up to `MAX_KEPT` values that `cipher` cannot open, to go into the new envelope.
 * `rest`: the others, each in an envelope of its own, to be kept among the rejected values.
 */
export function unreadIn(
  cipher: Cipher,
  envelope: Json | undefined,
  keys: readonly string[],
): { carried: Json[]; rest: Json[] } {
  const contents = contentsOf(envelope);
  const results = contents.map((one) => cipher.open(one, keys));
  const isDamaged = results[0] && 'failure' in results[0] && results[0].failure === 'damaged';
  const usedIndex = isDamaged ? -1 : results.findIndex((one) => 'json' in one);
  const carried = contents.filter((_, i) => 'failure' in results[i]!).slice(-MAX_KEPT);
  const rest = contents.filter((one, i) => i !== usedIndex && !carried.includes(one));
  return { carried, rest: rest.map((one) => envelopeOf([one])) };
}

/**
 * `envelope`, which was sealed for one of `keys`, sealed for `to`. Undefined if its newest value needs
 * another key. What does not decrypt stays as it is.
 */
export function resealed(
  cipher: Cipher,
  envelope: Json,
  keys: readonly string[],
  to: string,
): Json | undefined {
  const contents = contentsOf(envelope);
  const opened = contents.map((one) => cipher.open(one, keys));
  if (opened[0] && 'failure' in opened[0] && opened[0].failure === 'wrong key') return undefined;
  return envelopeOf(
    opened.map((one, i) => ('json' in one ? cipher.seal(one.json, to) : contents[i]!)),
  );
}

export function envelopeOf(contents: readonly Json[]): Json {
  return tag('Secret', contents);
}

function contentsOf(envelope: Json | undefined): readonly Json[] {
  const body = isEnvelope(envelope) && tagOf(envelope)!.body;
  return Array.isArray(body) ? body : [];
}
