/**
 * Changes a YAML text, and touches only what differs. It works on the text, since printing a parsed
 * document anew would change the spacing, folding and comment columns of the whole file.
 *
 * It walks every value in the order of the new text, and notes what each anchor holds from now on.
 * An alias or a merge key stays only if it still gives the wanted value. Otherwise that value is
 * written out in its place, so that a change to an anchored value never changes another setting.
 */
import { isJsonObject, type Json, jsonEqual, type JsonObject, setOwn } from '../../../base/json';
import { holdsUnreadable } from '../../../values/encoding/tags';
import { matchItems } from '../../../values/merge/match-items';
import { matchFields, ownField } from '../fields';
import { type Entry, newlineOf, type Piece, rearrange } from '../rearrange';
import { Printer } from './print';
import { mergeInto, type YamlEntry, type YamlNode } from './read';
import { printScalar, readsAs, withoutSpellings } from './scalars';
import type { Syntax } from './syntax';

/** A new text, and what it will be read as. */
interface Edited {
  readonly text: string;
  readonly json: Json;
}

/** The indentation of a block's entries. Undefined between brackets. */
type Indent = string | undefined;

const COMMENTS = /#[^\r\n]*/g;
/** Stands for a merge key when fields are put in order. No real key is likely to have this name. */
const MERGE_KEY = '\0<<';

export class YamlEditor {
  /** The value that each anchor has in the new text, as far as that has been written. */
  readonly #anchors = new Map<string, Json>();
  readonly #printer: Printer;

  /** @param quotesBlockText Rewrite each `|` and `>` text in quotes, where nothing can run into it. */
  constructor(
    private readonly text: string,
    private readonly root: YamlNode | undefined,
    private readonly comments: Syntax['comments'],
    private readonly quotesBlockText: boolean,
  ) {
    const nested = root?.entries.find(({ node }) => node.isBlock && node.kind === 'map')?.node;
    const width = nested ? this.#indentOf(nested)!.length - this.#indentOf(root!)!.length : 2;
    this.#printer = new Printer(newlineOf(text), ' '.repeat(width));
  }

  /** The whole text, with `next` as its top-level map. */
  edit(next: JsonObject): string {
    const { text, root } = this;
    const { newline } = this.#printer;
    let result: string;
    if (root?.entries.length) {
      // The comments at the top are about the file, whatever becomes of its first key.
      const node = root.isBlock ? { ...root, start: root.entries[0]!.start } : root;
      result =
        text.slice(0, node.start) + this.#editMap(node, next, '').text + text.slice(node.end);
    } else {
      const rest = root
        ? text.slice(0, root.start) + this.#commentsIn(root, '') + text.slice(root.end)
        : text;
      // What follows a line of three dots would be a second document.
      const end = rest.search(/^\.\.\.(?!\S)|(?![^])/m);
      const lines = [
        rest.slice(0, end).trimEnd(),
        this.#printer.block(next, ''),
        rest.slice(end).trimEnd(),
      ];
      result = lines.filter(Boolean).join(newline) + newline;
    }
    // A file of no bytes would look as if a crash had emptied it.
    return result.trim() === '' ? `{}${newline}` : result;
  }

  #editEntry(entry: YamlEntry, next: Json, indent: Indent): Edited {
    const { text } = this;
    const { node, keyNode } = entry;
    if (keyNode?.anchor !== undefined) this.#anchors.set(keyNode.anchor, keyNode.json);
    if (node.anchor !== undefined) this.#anchors.set(node.anchor, next);
    // The key is an alias whose anchor has changed, so it has to be written out.
    if (keyNode && !jsonEqual(this.#valueAfterEdit(keyNode), keyNode.json)) {
      return this.#reprintEntry(entry, next, indent);
    }

    const { kind } = node;
    const isSameKind = kind === 'list' ? Array.isArray(next) : kind === 'map' && isJsonObject(next);
    // New entries go into a block, and not between a pair of empty brackets.
    if (!isSameKind || node.entries.length === 0 || printScalar(next, false) !== undefined) {
      const json = this.#valueAfterEdit(node);
      const mustQuote =
        this.quotesBlockText &&
        !holdsUnreadable(node.json) &&
        kind === 'scalar' &&
        /[|>]/.test(text[node.start] ?? '');
      if (!readsAs(json, next) || mustQuote) return this.#replaceValue(entry, next, indent);
      if (node.anchor !== undefined) this.#anchors.set(node.anchor, json!);
      this.#keepAnchorsIn(node);
      return { text: text.slice(entry.start, entry.end), json: json! };
    }

    const inner =
      kind === 'list'
        ? this.#editList(node, next as Json[], indent)
        : this.#editMap(node, next as JsonObject, indent);
    // An anchor of the same name inside the value has taken the name over, and keeps it.
    const stillOwnsAnchor = node.anchor !== undefined && this.#anchors.get(node.anchor) === next;
    if (stillOwnsAnchor) this.#anchors.set(node.anchor, inner.json);
    // A block that has lost its last entry has to be written as `{}` or `[]`.
    const brackets = (node.isBlock && this.#printer.inline(next)) || '';
    const head = text.slice(entry.start, node.start) + (brackets && ` ${brackets}`);
    return { text: head + inner.text + text.slice(node.end, entry.end), json: inner.json };
  }

  /** For a value that stays as a whole, such as a map with an unknown tag. */
  #keepAnchorsIn({ entries }: YamlNode): void {
    for (const { node } of entries) {
      if (node.anchor !== undefined) this.#anchors.set(node.anchor, node.json);
      this.#keepAnchorsIn(node);
    }
  }

  /** What a node that is left alone will be read as. For an alias, that is its anchor's new value. */
  #valueAfterEdit({ target, json }: YamlNode): Json | undefined {
    return target ? this.#anchors.get(target.name) : json;
  }

  /** Writes a new value behind the entry's key or dash. Its anchor and its comments stay. */
  #replaceValue(entry: YamlEntry, json: Json, indent: Indent): Edited {
    const { text } = this;
    const { newline, unit } = this.#printer;
    const { node, start, valueStart, end } = entry;
    if (valueStart === undefined) return this.#reprintEntry(entry, json, indent);
    const quote = node.kind === 'scalar' ? /["']/.exec(text[node.start] ?? '')?.[0] : undefined;
    const blanks = node.isBlock ? '' : /^[ \t]*$/.exec(text.slice(valueStart, node.start))?.[0];
    const space = valueStart === start ? '' : blanks || ' ';
    const head =
      text.slice(start, valueStart) + (node.anchor === undefined ? '' : ` &${node.anchor}`);
    const gap = node.anchor === undefined ? space : ' ';
    if (indent === undefined) {
      const lead = this.#commentLinesIn({ start: valueStart, end }, start) || gap;
      return {
        text: head + lead + (printScalar(json, true, quote) ?? this.#printer.flow(json)),
        json,
      };
    }

    const inline = this.#printer.inline(json, quote);
    const inner = indent + unit;
    const rest =
      text.slice(node.end, end) + this.#commentsIn({ start: valueStart, end: node.end }, indent);
    if (inline) return { text: head + gap + inline + rest, json };
    return { text: head + rest + newline + inner + this.#printer.block(json, inner), json };
  }

  /** Prints the whole entry anew, key included. Its anchors are lost, and its comments stay. */
  #reprintEntry(entry: YamlEntry, json: Json, indent: Indent): Edited {
    const { key, keyNode, node, start } = entry;
    for (const anchor of [keyNode?.anchor, node.anchor]) if (anchor) this.#anchors.delete(anchor);
    const printed = this.#printer.entry(key, json, indent);
    if (indent !== undefined) return { text: printed + this.#commentsIn(entry, indent), json };
    return { text: this.#commentLinesIn(entry, start) + printed, json };
  }

  #editList(node: YamlNode, next: readonly Json[], outer: Indent): Edited {
    const indent = this.#indentOf(node);
    const [old, wanted] = [node.json, next].map(withoutSpellings) as [Json[], Json[]];
    const items = matchItems(old, wanted).map((source, index) => {
      const json = next[index]!;
      return source === undefined
        ? { text: this.#printer.entry(undefined, json, indent), json }
        : { source, ...this.#editEntry(node.entries[source]!, json, indent) };
    });
    return { text: this.#arrange(node, items, outer), json: items.map(({ json }) => json) };
  }

  #editMap(node: YamlNode, next: JsonObject, outer: Indent): Edited {
    const indent = this.#indentOf(node);
    const [own, merged] = [{}, {}] as [Record<string, Json>, Record<string, Json>];
    const kept: Piece[] = [];
    for (const [source, entry] of node.entries.entries()) {
      const { key } = entry;
      const value =
        key === undefined ? this.#mergedAfterEdit(entry.node, next) : ownField(next, key);
      if (value === undefined) continue;
      // An earlier use of a repeated key was not read, and stays while the last one does.
      const isUnchanged = key !== undefined && readsAs((node.json as JsonObject)[key], value);
      const { text, json } = this.#editEntry(entry, isUnchanged ? entry.node.json : value, indent);
      kept.push({ source, text });
      if (key === undefined) mergeInto(merged, json);
      else setOwn(own, key, json);
    }

    // A field needs no line of its own if a merge key brings the wanted value.
    const lines = Object.entries(next).filter(
      ([key, value]) => Object.hasOwn(own, key) || !readsAs(ownField(merged, key), value),
    );
    const keys = kept.map(({ source }) => node.entries[source!]!.key ?? MERGE_KEY);
    const pieces = matchFields(keys, { [MERGE_KEY]: null, ...Object.fromEntries(lines) }).flatMap(
      (at) => {
        if (typeof at === 'number') return kept[at]!;
        if (!Object.hasOwn(next, at)) return [];
        setOwn(own, at, next[at]);
        return { text: this.#printer.entry(at, next[at]!, indent) };
      },
    );
    return { text: this.#arrange(node, pieces, outer), json: { ...merged, ...own } };
  }

  /**
   * What a merge key will bring. Undefined if it has to go, because it would bring a field that
   * `next` does not have.
   */
  #mergedAfterEdit(node: YamlNode, next: JsonObject): Json | undefined {
    const sources =
      node.kind === 'list'
        ? node.entries.map((item) => this.#valueAfterEdit(item.node) ?? null)
        : this.#valueAfterEdit(node);
    const fields = {};
    const fits =
      mergeInto(fields, sources) && Object.keys(fields).every((key) => Object.hasOwn(next, key));
    return fits ? sources : undefined;
  }

  #arrange(node: YamlNode, pieces: readonly Piece[], outer: Indent): string {
    const { text } = this;
    const { newline } = this.#printer;
    const { start, end, entries, kind } = node;
    const indent = this.#indentOf(node);
    const shared = {
      comments: COMMENTS,
      keepsComments: kind === 'map',
      commentsIn: (entry: Entry) => this.#commentsIn(entry, indent ?? `${outer ?? ''}  `),
    };
    if (indent !== undefined) {
      const newLine = newline + indent;
      const style = { ...shared, comma: '', separator: newLine, newLine } as const;
      return rearrange(text, { from: start, to: end, entries }, pieces, style);
    }
    const last = entries.at(-1)!.start;
    const lead = text.slice(text.lastIndexOf('\n', last) + 1, last);
    const newLine = newline + (outer === undefined ? ' '.repeat(lead.length) : `${outer}  `);
    const separator = lead.trim() === '' ? newline + lead : ' ';
    const style = { ...shared, comma: ',', separator, newLine } as const;
    const inside = rearrange(text, { from: start + 1, to: end - 1, entries }, pieces, style);
    return text[start]! + inside + text[end - 1]!;
  }

  #indentOf({ isBlock, entries: [first] }: YamlNode): Indent {
    return isBlock ? ' '.repeat(this.#columnOf(first!.start)) : undefined;
  }

  #columnOf(offset: number): number {
    return offset - this.text.lastIndexOf('\n', offset) - 1;
  }

  /** Between brackets, such comments go in front of the new value, in the column of `offset`. */
  #commentLinesIn(part: Entry, offset: number): string {
    if (!this.text.slice(part.start, part.end).includes('#')) return '';
    const indent = ' '.repeat(this.#columnOf(offset));
    const comments = this.#commentsIn(part, indent);
    return comments && comments + this.#printer.newline + indent;
  }

  /** The comments in a part of the text that is removed or replaced, each on a new line. */
  #commentsIn({ start, end }: Entry, indent: string): string {
    if (!this.text.slice(start, end).includes('#')) return '';
    return this.comments
      .filter(({ offset }) => offset >= start && offset < end)
      .map(({ text }) => this.#printer.newline + indent + text.trimEnd())
      .join('');
  }
}
