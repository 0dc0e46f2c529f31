/** Spells new values as YAML, in the manner of the file that they go into. */
import type { Json } from '../../../base/json';
import { printScalar, printText } from './scalars';

/** YAML allows a key of at most 1,024 characters without a `?` in front of it. */
const LONG_KEY = 1000;

export class Printer {
  /** @param unit One level of indentation. */
  constructor(
    readonly newline: string,
    readonly unit: string,
  ) {}

  /** The value on one line. */
  flow(json: Json): string {
    const scalar = printScalar(json, true);
    if (scalar !== undefined) return scalar;
    if (Array.isArray(json)) return `[${json.map((item) => this.flow(item)).join(', ')}]`;
    const fields = Object.entries(json!).map(([key, value]) => this.entry(key, value));
    return fields.length > 0 ? `{ ${fields.join(', ')} }` : '{}';
  }

  /**
   * A field, or an item if there is no key.
   *
   * @param indent That of the block which it goes into. Undefined between brackets.
   */
  entry(key: string | undefined, json: Json, indent?: string): string {
    const name = key === undefined ? undefined : printText(key, indent === undefined);
    if (indent === undefined) return (name === undefined ? '' : `${name}: `) + this.flow(json);
    if (name === undefined) return `- ${this.inline(json) ?? this.block(json, `${indent}  `)}`;
    const head = name.length > LONG_KEY ? `? ${name}${this.newline}${indent}:` : `${name}:`;
    const [inline, inner] = [this.inline(json), indent + this.unit];
    return head + (inline ? ` ${inline}` : this.newline + inner + this.block(json, inner));
  }

  /** A value of a block, unless it needs lines of its own. */
  inline(json: Json, quote?: string): string | undefined {
    const scalar = printScalar(json, false, quote);
    return scalar ?? (Object.keys(json!).length === 0 ? this.flow(json) : undefined);
  }

  /** The entries of a map or a list, without the indentation of the first. */
  block(json: Json, indent: string): string {
    return Object.entries(json!)
      .map(([key, value]) => this.entry(Array.isArray(json) ? undefined : key, value, indent))
      .join(this.newline + indent);
  }
}
