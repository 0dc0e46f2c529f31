/**
 * Finds where things stand in a JSON text, with or without comments, and builds no values. It
 * checks no syntax: on a broken text the offsets mean nothing, but every function still ends.
 */
import type { Entry, Outline } from '../rearrange';

export interface Member extends Entry {
  /** As it is written, in its quotes. Empty for an item of a list. */
  readonly key: string;
  readonly valueStart: number;
}

/** Is told what a scan passes. */
export interface Inspector {
  /** The scan has entered an object or a list, this many levels below where it started. */
  onLevel(depth: number): void;
  /** A number with an exponent, or with so many digits that some may be lost. */
  onLongNumber(numeral: string): void;
}

/**
 * Passes all that needs no look in one native call: a third faster than a loop over the
 * characters. The bound keeps the engine's stack small.
 */
const ORDINARY = /(?:[^"[\]{}/\d]+|"[^"\\]*"|\d[\d.]{0,14}(?![\d.eE])){0,500}/y;
export const COMMENTS = /\/\/[^\r\n]*|\/\*[^]*?\*\//g;
const WORD = /[\w.+-]*/y;
const BLANKS = /\s*/y;
const REST_OF_LINE = /[^\r\n]*/y;

/** The members of the object or list that opens at `open`. */
export function outlineOf(text: string, open: number, inspector?: Inspector): Outline<Member> {
  const isObject = text[open] === '{';
  const entries: Member[] = [];
  let at = skipTrivia(text, open + 1);
  while (at < text.length && text[at] !== '}' && text[at] !== ']') {
    const start = at;
    const keyEnd = isObject ? endOfString(text, start) : start;
    const valueStart = isObject ? skipTrivia(text, skipTrivia(text, keyEnd) + 1) : start;
    const end = endOfValue(text, valueStart, inspector);
    entries.push({ key: text.slice(start, keyEnd), start, valueStart, end });
    at = skipTrivia(text, end);
    if (text[at] !== ',') break;
    at = skipTrivia(text, at + 1);
  }
  return { from: open + 1, to: at, entries };
}

/**
 * The member `key`, which `object` is known to have, by a search for its text. Undefined if that text
 * is there twice, or an escape may spell the key in another way.
 */
export function memberByText(text: string, object: Member, key: string): Member | undefined {
  const [inside, quoted] = [text.slice(object.valueStart, object.end), JSON.stringify(key)];
  const at = inside.indexOf(quoted);
  if (at < 0 || inside.includes(quoted, at + 1) || /\\[u/]/.test(inside)) return undefined;
  const start = object.valueStart + at;
  const valueStart = skipTrivia(text, skipTrivia(text, start + quoted.length) + 1);
  return { key: quoted, start, valueStart, end: endOfValue(text, valueStart) };
}

export function keyOf({ key }: Member): string {
  return key.includes('\\') ? (JSON.parse(key) as string) : key.slice(1, -1);
}

export function endOfValue(text: string, start: number, inspector?: Inspector): number {
  let depth = 0;
  let at = start;
  do {
    const char = text[at];
    if (char === '{' || char === '[') {
      depth++;
      inspector?.onLevel(depth);
      at++;
    } else if (char === '}' || char === ']') {
      depth--;
      at++;
    } else if (char === '/') {
      at = Math.max(skipTrivia(text, at), at + 1);
    } else {
      const from = at;
      at = endOfToken(text, from);
      const word = inspector && char !== '"' ? text.slice(from, at) : '';
      if (/\d[eE]|[\d.]{16}/.test(word)) inspector!.onLongNumber(word);
    }
    if (depth > 0 && at < text.length) at = skip(ORDINARY, text, at);
  } while (depth > 0 && at < text.length);
  return at;
}

/** A token is a string, a number or word, or else one character. */
export function endOfToken(text: string, start: number): number {
  return text[start] === '"'
    ? endOfString(text, start)
    : Math.max(skip(WORD, text, start), start + 1);
}

/** Moves past white space and comments. Stops at a comment that is not closed. */
export function skipTrivia(text: string, from: number): number {
  for (let at = from; ;) {
    if (text.charCodeAt(at) < 33 || text.charCodeAt(at) > 126) at = skip(BLANKS, text, at);
    if (text[at] !== '/') return at;
    const close = text[at + 1] === '*' ? text.indexOf('*/', at + 2) : -1;
    if (close >= 0) at = close + 2;
    else if (text[at + 1] === '/') at = skip(REST_OF_LINE, text, at);
    else return at;
  }
}

/** The comments in a part of the text that starts and ends with a token. */
export function commentsIn(text: string, { start, end }: Entry): string[] {
  const comments: string[] = [];
  if (!/\/[/*]/.test(text.slice(start, end))) return comments;
  for (let at = start; at < end; at = endOfToken(text, at)) {
    const trivia = text.slice(at, (at = skipTrivia(text, at)));
    if (trivia.includes('/')) comments.push(...trivia.match(COMMENTS)!);
  }
  return comments;
}

function endOfString(text: string, open: number): number {
  for (let quote = open; (quote = text.indexOf('"', quote + 1)) >= 0;) {
    let backslashes = 0;
    while (text[quote - 1 - backslashes] === '\\') backslashes++;
    if (backslashes % 2 === 0) return quote + 1;
  }
  return text.length;
}

function skip(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from;
  return pattern.test(text) ? pattern.lastIndex : from;
}
