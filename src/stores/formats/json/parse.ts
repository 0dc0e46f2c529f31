/** Reads JSON as people write it: with comments, trailing commas, NaN and Infinity. */
import { type Json, type JsonObject, setOwn } from '../../../base/json';
import { Damage, type Ambiguity, lineAt, MAX_AMBIGUITIES, repeatedKey } from '../format';
import { endOfToken, skipTrivia } from './scan';
import { checkDepth } from '../limits';
import { inexactNumber, isExact, numberToJson } from '../numbers';

const NUMBER = /^(-?((0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?|Infinity)|NaN)$/;

export function parseJsonc(
  text: string,
  file: string,
): { root: JsonObject; ambiguities: Ambiguity[] } {
  const parser = new Parser(text, file);
  return { root: parser.parse(), ambiguities: parser.ambiguities };
}

/** Each reading method starts on the first token of its value, and stops on the last. */
class Parser {
  readonly ambiguities: Ambiguity[] = [];
  readonly #path: (string | number)[] = [];
  /** Empty at the end of the text. */
  #token = '';
  #offset = 0;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {}

  parse(): JsonObject {
    if (this.#next() !== '{') this.#fail('one JSON object is expected, starting with {');
    const root = this.#object();
    if (this.#next() !== '') this.#fail('there is text after the closing }');
    return root;
  }

  #valueAt(step: string | number): Json {
    this.#path.push(step);
    const value = this.#value();
    this.#path.pop();
    return value;
  }

  #value(): Json {
    const token = this.#token;
    if (token === '[' || token === '{') checkDepth(this.file, this.#path.length + 1);
    if (token === '[') return this.#list();
    if (token === '{') return this.#object();
    if (token.startsWith('"')) return this.#string();
    if (token === 'true' || token === 'false') return token === 'true';
    if (token === 'null') return null;
    if (!NUMBER.test(token))
      this.#fail('a value is expected (text goes in straight double quotes)');
    if (!isExact(token)) this.#ambiguity((line) => inexactNumber(token, [...this.#path], line));
    return numberToJson(Number(token));
  }

  #list(): Json[] {
    const items: Json[] = [];
    while (this.#next() !== ']') {
      items.push(this.#valueAt(items.length));
      if (this.#next() === ']') break;
      if (this.#token !== ',') this.#fail('a comma or ] is expected');
    }
    return items;
  }

  #object(): JsonObject {
    const object = {};
    while (this.#next() !== '}') {
      if (!this.#token.startsWith('"')) this.#fail('a key in straight double quotes is expected');
      const key = this.#string();
      if (this.#path.length === 0 && Object.hasOwn(object, key)) {
        this.#ambiguity((line) => repeatedKey([key], line));
      }
      if (this.#next() !== ':') this.#fail('a colon is expected');
      this.#next();
      setOwn(object, key, this.#valueAt(key));
      if (this.#next() === '}') break;
      if (this.#token !== ',') this.#fail('a comma or } is expected');
    }
    return object;
  }

  #string(): string {
    try {
      return JSON.parse(this.#token) as string;
    } catch {
      return this.#fail(
        'a string is not closed, or holds a tab or a single backslash (write \\\\ for one)',
      );
    }
  }

  #next(): string {
    const { text } = this;
    const offset = (this.#offset = skipTrivia(text, this.#offset + this.#token.length));
    this.#token = text.slice(offset, endOfToken(text, offset));
    if (this.#token === '/' && text[offset + 1] === '*') this.#fail('a comment is not closed');
    return this.#token;
  }

  #ambiguity(atLine: (line: number) => Ambiguity): void {
    if (this.ambiguities.length < MAX_AMBIGUITIES)
      this.ambiguities.push(atLine(lineAt(this.text, this.#offset)));
  }

  #fail(reason: string): never {
    const isAtEnd = this.#offset >= this.text.length;
    throw new Damage(isAtEnd ? 'the file is cut short' : reason, lineAt(this.text, this.#offset));
  }
}
