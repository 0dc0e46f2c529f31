/**
 * What the unquoted words of a YAML list mean. `3.10` may be a number or a version, and `no` text or
 * a boolean. A file's reader does not know the setting, so it notes the words, and the type of the
 * default's items decides.
 */
import type { Json } from '../../base/json';
import { convert } from './convert';
import { type Kind, kindOf } from '../kinds';
import type { Shape } from '../shape';
import { isSpelledNumber, tag, type TagName, tagOf } from './tags';

const TAGS: Partial<Record<Kind, TagName>> = {
  bigint: 'BigInt',
  Date: 'Date',
  URL: 'URL',
  RegExp: 'RegExp',
};

const wordsByList = new WeakMap<readonly Json[], readonly (string | undefined)[]>();

/** @param words For each item, its source text if that is one unquoted scalar. */
export function noteWords(list: readonly Json[], words: readonly (string | undefined)[]): void {
  wordsByList.set(list, words);
}

/**
 * `list` with its words read as values of the kind of `item`. A box also saves mixed lists, so a
 * list that is spelled as a box would spell it stays as it is, unless `areSure` says otherwise.
 */
export function withWordsAs(
  item: Shape,
  list: readonly Json[],
  areSure: () => boolean,
): readonly Json[] {
  if (item.kind !== 'string' && item.kind !== 'boolean' && !(item.kind! in TAGS)) return list;
  const words = wordsByList.get(list);
  let typed: Json[] | undefined;
  let isByHand = false;
  list.forEach((json, index) => {
    const word = words?.[index] ?? spellingOf(json);
    const meaning = word === undefined ? undefined : meaningOf(word, json, item);
    if (meaning === undefined) return;
    (typed ??= [...list])[index] = meaning;
    // A box puts text in quotes if it looks like a boolean or a date.
    const needsQuotes = item.kind === 'boolean' || item.kind === 'Date';
    isByHand ||= typeof json === 'string' ? needsQuotes : JSON.stringify(json) !== word;
  });
  return typed && (isByHand || areSure()) ? typed : list;
}

/** Is no item of the kind of `item`, while some could be taken for one if they stood unquoted? */
export function isAllOtherWords(item: Shape, list: readonly Json[]): boolean {
  const { kind } = item;
  const fits = (json: Json): boolean =>
    kind! in TAGS ? tagOf(json)?.name === TAGS[kind!] : kindOf(json) === kind;
  const isWord = (json: Json): boolean =>
    typeof json !== 'object' && meaningOf(String(json), json, item) !== undefined;
  return !list.some(fits) && list.some(isWord);
}

function spellingOf(json: Json): string | undefined {
  const found = tagOf(json);
  return found && isSpelledNumber(found) ? (found.body as string) : undefined;
}

/** Undefined if `json`, the meaning that YAML gives the word, is right or there is no better one. */
function meaningOf(word: string, json: Json, { kind, accepted }: Shape): Json | undefined {
  if (json === null || kind === 'number' || typeof json === kind) return undefined;
  if (accepted?.includes(json)) return undefined;
  const value = convert(word, kind!);
  if (value === undefined) return undefined;
  return kind! in TAGS ? tag(TAGS[kind!]!, word) : (value as Json);
}
