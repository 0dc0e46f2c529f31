/** Turns the text of one JSON value into that of another, and touches only what differs. */
import { isJsonObject, type Json, jsonEqual, type JsonObject } from '../../../base/json';
import { COMMENTS, commentsIn, keyOf, type Member, memberByText, outlineOf } from './scan';
import { LARGE_FILE } from '../limits';
import { commonStart, matchItems } from '../../../values/merge/match-items';
import { isReordered, matchFields, onlyChangedField } from '../fields';
import {
  indentBefore,
  newlineOf,
  type Entry,
  type Outline,
  type Piece,
  rearrange,
} from '../rearrange';

/** The indentation of the line that a value starts on. Undefined where values share a line. */
type Indent = string | undefined;

export class JsonEditor {
  readonly #newline: string;
  /** One level of indentation. */
  readonly #unit: string;

  constructor(
    private readonly text: string,
    private readonly root: Outline<Member>,
  ) {
    const [first] = root.entries;
    this.#newline = newlineOf(text);
    this.#unit = (first && indentBefore(text, first.start)) ?? '\t';
  }

  /** The whole text, with `next` as its top-level object. */
  editRoot(old: JsonObject, next: JsonObject): string {
    const { text, root } = this;
    return text.slice(0, root.from) + this.#editFields(root, old, next, '') + text.slice(root.to);
  }

  /** The text of a member's value, changed from `old` to `next`. */
  editValue(member: Member, old: Json, next: Json): string {
    const { start, valueStart, end } = member;
    const current = this.text.slice(valueStart, end);
    const indent = indentBefore(this.text, start);
    if (Array.isArray(old) && Array.isArray(next)) return this.#editList(member, old, next, indent);
    const only =
      old !== next &&
      isJsonObject(old) &&
      isJsonObject(next) &&
      this.#editOneField(member, old, next);
    if (only) return only;
    if (jsonEqual(old, next)) return current;

    // The text is looked at too, because NaN and Infinity are read as tags, which are objects.
    if (!isJsonObject(old) || !isJsonObject(next) || !current.startsWith('{')) {
      return this.#replace(member, next, indent);
    }
    // Where nobody has laid the fields out by hand, their order is the program's.
    if (isReordered(old, next) && this.#isPrintedByUs(current, old, indent)) {
      return this.#print(next, indent);
    }
    return `{${this.#editFields(outlineOf(this.text, valueStart), old, next, indent)}}`;
  }

  /** Changes the only field that differs without finding all the others, which is slow in a large record. */
  #editOneField(object: Member, old: JsonObject, next: JsonObject): string | undefined {
    const { text } = this;
    const key = text[object.valueStart] === '{' ? onlyChangedField(old, next) : undefined;
    const member = key === undefined ? undefined : memberByText(text, object, key);
    if (!member) return undefined;
    const value = this.editValue(member, old[key!]!, next[key!]!);
    return (
      text.slice(object.valueStart, member.valueStart) + value + text.slice(member.end, object.end)
    );
  }

  /** A new value, behind the comments that stood inside the old one. */
  #replace({ valueStart, end }: Member, json: Json, indent: Indent): string {
    const newLine = this.#newline + (indent ?? '');
    const comments = commentsIn(this.text, { start: valueStart, end });
    return [...comments, this.#print(json, indent)].join(newLine);
  }

  #editFields(outline: Outline<Member>, old: JsonObject, next: JsonObject, indent: Indent): string {
    const keys = outline.entries.map(keyOf);
    const lastOf = new Map(keys.map((key, index) => [key, index]));
    const inner = this.#indentInside(outline, indent);
    const pieces = matchFields(keys, next).map((source): Piece => {
      if (typeof source === 'string') {
        return { text: `${JSON.stringify(source)}: ${this.#print(next[source]!, inner)}` };
      }
      const [member, key] = [outline.entries[source]!, keys[source]!];
      const [before, after] = [old[key]!, next[key]!];
      // Of a repeated key only the last is read, but the earlier ones must not keep a replaced value.
      const isShadowed = lastOf.get(key) !== source && !jsonEqual(before, after);
      const value = isShadowed
        ? this.#replace(member, after, inner)
        : this.editValue(member, before, after);
      return { source, text: this.text.slice(member.start, member.valueStart) + value };
    });
    return this.#arrange(outline, pieces, indent, true);
  }

  #editList(member: Member, old: readonly Json[], next: readonly Json[], indent: Indent): string {
    const { text } = this;
    const { valueStart, end } = member;
    if (commonStart(old, next) === old.length) {
      if (old.length === next.length) return text.slice(valueStart, end);
      const appended = this.#append(member, next.slice(old.length));
      if (appended) return appended;
    }
    // Matching a long list's items is slow, and needless if printing them gives the same text.
    if (end - valueStart > LARGE_FILE && text.slice(valueStart, end) === this.#print(old, indent)) {
      return this.#print(next, indent);
    }
    const outline = outlineOf(text, valueStart);
    const inner = this.#indentInside(outline, indent);
    const pieces = matchItems(old, next).map((source, index): Piece => {
      if (source === undefined) return { text: this.#print(next[index]!, inner) };
      return { source, text: this.editValue(outline.entries[source]!, old[source]!, next[index]!) };
    });
    return `[${this.#arrange(outline, pieces, indent, false)}]`;
  }

  /**
   * Adds items at the end without finding all the others, which is slow in a long list. Undefined
   * unless the list has an item per line, and no comment or comma near its end.
   */
  #append({ valueStart, end }: Member, items: readonly Json[]): string | undefined {
    const { text } = this;
    const head = text.slice(valueStart, end - 1).trimEnd();
    const indent = /^\[\r?\n([ \t]+)[^\s/]/.exec(head)?.[1];
    if (!indent || /\/[/*]|\*\/|,$/.test(head.slice(head.lastIndexOf('\n')))) return undefined;
    const added = items.map((item) => `,${this.#newline}${indent}${this.#print(item, indent)}`);
    return head + added.join('') + text.slice(valueStart + head.length, end);
  }

  #arrange(outline: Outline, pieces: Piece[], indent: Indent, keepsComments: boolean): string {
    const { text } = this;
    const { entries } = outline;
    const inner = this.#indentInside(outline, indent);
    const newLine = this.#newline + (indent ?? '');
    const isTight = entries.length > 1 && entries[1]!.start === entries[0]!.end + 1;
    const separator = inner !== undefined ? this.#newline + inner : isTight ? '' : ' ';
    const style = { comments: COMMENTS, comma: ',', separator, newLine, keepsComments } as const;
    const lead = this.#newline + (inner ?? '');
    const inside = rearrange(text, outline, pieces, {
      ...style,
      commentsIn: (entry: Entry) =>
        commentsIn(text, entry)
          .map((comment) => lead + comment)
          .join(''),
    });
    if (pieces.length === 0) return inside.trim() === '' ? '' : inside;
    if (entries.length > 0) return inside;
    // The brackets were empty, so there was no layout to follow.
    if (inner === undefined) return inside.trimStart();
    return /[\r\n][ \t]*$/.test(inside.slice(-200)) ? inside : inside.trimEnd() + newLine;
  }

  #indentInside({ entries }: Outline, indent: Indent): Indent {
    const last = entries.at(-1);
    if (last) return indentBefore(this.text, last.start);
    return indent === undefined ? undefined : indent + this.#unit;
  }

  #isPrintedByUs(current: string, json: Json, indent: Indent): boolean {
    return this.#unit === '\t' && current === this.#print(json, indent);
  }

  #print(json: Json, indent: Indent): string {
    if (indent === undefined || typeof json !== 'object') return JSON.stringify(json);
    const unit = this.#unit;
    // Wrapped in a list, a top-level value comes out of `stringify` already indented by one level.
    // For a large value, that is far quicker than indenting each line afterwards.
    if (indent === unit && this.#newline === '\n' && /^(\t| {1,10})$/.test(unit)) {
      return JSON.stringify([json], undefined, unit).slice(`[\n${unit}`.length, -'\n]'.length);
    }
    return JSON.stringify(json, undefined, unit).replaceAll('\n', this.#newline + indent);
  }
}
