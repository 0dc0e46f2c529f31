/** Reads JSON as people write it: with comments, trailing commas, NaN and Infinity. */
import type { createScanner } from 'jsonc-parser';
import { type Json, setOwn } from '../../json';
import { Damage, lineAt } from './format';

/** A top-level key, and its offsets in the text. */
export interface Member {
  readonly key: string;
  readonly value: Json;
  readonly start: number;
  readonly valueStart: number;
  readonly end: number;
  readonly comma?: number;
}

export interface Outline {
  readonly members: readonly Member[];
  /** The offset of the closing brace. */
  readonly close: number;
}

export function parseMembers(text: string): Outline {
  const tokens = new Tokens(text);
  if (tokens.current !== '{') tokens.fail('one JSON object is expected, starting with {');
  const outline = readObject(tokens);
  if (tokens.next() !== '') tokens.fail('there is text after the closing }');
  return outline;
}

/** Each reader starts on the first token of its value and stops on the last. */
function readValue(tokens: Tokens): Json {
  const token = tokens.current;
  if (token === '[') return readArray(tokens);
  if (token === '{') {
    const object = {};
    for (const { key, value } of readObject(tokens).members) setOwn(object, key, value);
    return object;
  }
  if (/^(["\d]|-\d|(true|false|null)$)/.test(token)) {
    const value = JSON.parse(token) as Json;
    return Math.abs(value as number) === Infinity && typeof value === 'number'
      ? nonFinite(String(value))
      : value;
  }
  if (token === 'NaN' || token === 'Infinity') return nonFinite(token);
  if (token === '-' && tokens.next() === 'Infinity') return nonFinite('-Infinity');
  return tokens.fail('a value is expected (text goes in straight double quotes)');
}

/** The form in which a box stores these numbers, since JSON has none. */
function nonFinite(value: string): Json {
  return { $type: 'Number', value };
}

function readArray(tokens: Tokens): Json[] {
  const items: Json[] = [];
  while (tokens.next() !== ']') {
    items.push(readValue(tokens));
    if (tokens.next() === ']') break;
    if (tokens.current !== ',') tokens.fail('a comma or ] is expected');
  }
  return items;
}

function readObject(tokens: Tokens): Outline {
  const members: Member[] = [];
  while (tokens.next() !== '}') {
    if (!tokens.current.startsWith('"')) tokens.fail('a key in straight double quotes is expected');
    const key = JSON.parse(tokens.current) as string;
    const start = tokens.offset;
    if (tokens.next() !== ':') tokens.fail('a colon is expected');
    tokens.next();
    const valueStart = tokens.offset;
    const value = readValue(tokens);
    const end = tokens.offset + tokens.current.length;
    const after = tokens.next();
    members.push({
      key,
      value,
      start,
      valueStart,
      end,
      comma: after === ',' ? tokens.offset : undefined,
    });
    if (after === '}') break;
    if (after !== ',') tokens.fail('a comma or } is expected');
  }
  return { members, close: tokens.offset };
}

/** Kept, since a watcher may read again after Jest has taken `require` away. */
let library: { createScanner: typeof createScanner } | undefined;

class Tokens {
  /** The token's text; empty at the end. */
  current = '';
  offset = 0;
  readonly #scanner: ReturnType<typeof createScanner>;

  constructor(private readonly text: string) {
    // Only the scanner: the package's entry point loads its parts in a way that bundlers miss.
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    library ??= require('jsonc-parser/lib/umd/impl/scanner') as NonNullable<typeof library>;
    this.#scanner = library.createScanner(text, false);
    this.next();
  }

  /** Moves past white space and comments to the next token. */
  next(): string {
    do {
      this.#scanner.scan();
      this.offset = this.#scanner.getTokenOffset();
      this.current = this.text.slice(this.offset, this.#scanner.getPosition());
      if (this.#scanner.getTokenError()) {
        this.fail(
          this.current.startsWith('"')
            ? 'a string is not closed, or holds a tab or a single backslash (write \\\\ for one)'
            : 'a number or a comment is not complete',
        );
      }
    } while (/^(\s+$|\/[/*])/.test(this.current));
    return this.current;
  }

  fail(reason: string): never {
    const isAtEnd = this.offset >= this.text.length;
    throw new Damage(isAtEnd ? 'the file is cut short' : reason, lineAt(this.text, this.offset));
  }
}
