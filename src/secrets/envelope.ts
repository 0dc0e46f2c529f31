/**
 * A stored secret: a `Secret` tag around a list of sealed values. The first is the setting's value.
 * The others were replaced while they could not be read, and are kept for whoever has their key.
 */
import type { Json } from '../json';
import { tag, tagOf } from '../values/tags';
import type { Cipher, Opened } from './cipher';

const MAX_KEPT = 3;

/** What stands in for a secret wherever values are shown. */
export const MASK = '[secret]';

export function isEnvelope(json: Json | undefined): boolean {
  return tagOf(json)?.name === 'Secret';
}

export function openEnvelope(cipher: Cipher, envelope: Json, keys: readonly string[]): Opened {
  return cipher.open(contentsOf(envelope)[0], keys);
}

/** @param replaced What is stored now. */
export function makeEnvelope(
  cipher: Cipher,
  json: Json,
  keys: readonly string[],
  replaced: Json | undefined,
): Json {
  const unreadable = contentsOf(replaced).filter((old) => 'failure' in cipher.open(old, keys));
  return tag('Secret', [cipher.seal(json, keys[0]!), ...unreadable.slice(-MAX_KEPT)]);
}

function contentsOf(envelope: Json | undefined): readonly Json[] {
  const body = isEnvelope(envelope) && tagOf(envelope)!.body;
  return Array.isArray(body) ? body : [];
}
