/** Turns YAML's syntax tree into one that knows what each value means, and where it stands. */
import type { CST } from 'yaml';
import { SettingsStoreError } from '../../../base/errors';
import { type Json, type JsonObject, setOwn } from '../../../base/json';
import { tag as jsonTag } from '../../../values/encoding/tags';
import { noteWords } from '../../../values/encoding/words';
import { isTable } from '../../../values/merge/patches';
import { Damage, type Ambiguity, lineAt, MAX_AMBIGUITIES, repeatedKey } from '../format';
import { checkDepth } from '../limits';
import type { Entry } from '../rearrange';
import { fromPlain, fromTagged } from './scalars';
import { textOfScalar } from './syntax';

/** About how many bytes the aliases of a file may stand for. A value counts as 16, plus its text. */
const MAX_ALIASED = 16 * 2 ** 20;

type Token = CST.Token | null | undefined;

/** A value follows a block's colon or dash, or stands elsewhere. The root and the keys are the frame. */
type Role = 'field' | 'item' | 'other' | 'frame';

export interface YamlNode {
  /** A scalar is whatever can only be replaced as a whole. */
  readonly kind: 'scalar' | 'alias' | 'map' | 'list';
  /** The value, with aliases and merge keys resolved. */
  readonly json: Json;
  /**
   * The offset behind its anchor and tag. A block starts in front of the line break that leads to its
   * first entry.
   */
  readonly start: number;
  readonly end: number;
  readonly entries: readonly YamlEntry[];
  /** A map or list that is written without brackets. */
  readonly isBlock?: boolean;
  readonly anchor?: string;
  /** The text of a scalar without quotes or a tag, whose meaning may depend on the setting's type. */
  readonly word?: string;
  /** For an alias: the anchor that it names, and that anchor's node. */
  readonly target?: { readonly name: string; readonly node: YamlNode };
  /** The size and the levels of `json`, which aliases can make far greater than those of the text. */
  readonly size: number;
  readonly levels: number;
}

/** A field or an item. In a block it reaches to the end of its last line. */
export interface YamlEntry extends Entry {
  /** Undefined for an item, and for the merge key `<<`. */
  readonly key?: string;
  readonly keyNode?: YamlNode;
  /** The offset behind the colon or the dash. Undefined for a key without a colon. */
  readonly valueStart?: number;
  readonly node: YamlNode;
}

export class Reader {
  readonly ambiguities: Ambiguity[] = [];
  /** Undefined while the anchor's own value is being read. */
  readonly #anchors = new Map<string, YamlNode | undefined>();
  #aliasedBytes = 0;
  /** Leads to the value that is being read. */
  readonly #path: (string | number)[] = [];

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {}

  read({ start, value, offset }: CST.Document): YamlNode {
    const root = this.#node(value, start, offset, 'frame');
    if (root.kind === 'map' || root.json === null) return root;
    return this.#fail('lines of the form "key: value" are expected', value!.offset);
  }

  /** @param before The tokens in front of the value, among which its anchor and its tag stand. */
  #node(token: Token, before: CST.SourceToken[], from: number, role: Role): YamlNode {
    const props = before.filter(({ type }) => type === 'anchor' || type === 'tag');
    const anchor = props.find(({ type }) => type === 'anchor')?.source.slice(1);
    const tag = props.find(({ type }) => type === 'tag');
    if (anchor !== undefined) this.#anchors.set(anchor, undefined);
    let node: YamlNode = {
      ...this.#content(token, props.length ? endOf(props.at(-1)!) : from),
      anchor,
    };
    checkDepth(this.file, node.levels);
    const swallowed = node.start === node.end && this.#swallowedText(node, from, role);
    if (tag) node = this.#tagged(tag, node, token, role);
    else if (swallowed) node = unreadable(node, swallowed);
    // An anchor of the same name inside the value is the later one, and wins.
    if (anchor !== undefined && !this.#anchors.get(anchor)) this.#anchors.set(anchor, node);
    return node;
  }

  #content(token: Token, from: number): YamlNode {
    switch (token?.type) {
      case 'alias':
        return this.#alias(token);
      case 'block-map':
      case 'block-seq': {
        const kind = token.type === 'block-map' ? 'map' : 'list';
        const entries = this.#entries(token.items, kind, true);
        return { ...this.#collection(kind, entries, from, entries.at(-1)!.end), isBlock: true };
      }
      case 'flow-collection': {
        const kind = token.start.source === '{' ? 'map' : 'list';
        const entries = this.#entries(token.items, kind, false);
        return this.#collection(kind, entries, token.offset, endOf(token.end[0]!));
      }
      case 'scalar': {
        const word = textOfScalar(token);
        return { ...scalar(fromPlain(word), token.offset, endOf(token)), word };
      }
      case 'single-quoted-scalar':
      case 'double-quoted-scalar':
        return scalar(textOfScalar(token), token.offset, endOf(token));
      case 'block-scalar':
        return scalar(textOfScalar(token), token.offset, this.#endOfBlockScalar(token));
      default:
        return scalar(null, from, from);
    }
  }

  #entries(items: CST.CollectionItem[], kind: 'map' | 'list', isBlock: boolean): YamlEntry[] {
    return items.flatMap(({ start: lead, key, sep = [], value }, index): YamlEntry[] => {
      const first = [...lead, key, ...sep, value].find((token) => token && !isFiller(token));
      // An item can hold nothing but comments, or a trailing comma.
      if (!first) return [];
      const start = first.offset;
      const isField =
        kind === 'map' ||
        [...lead, ...sep].some(
          ({ type }) => type === 'map-value-ind' || type === 'explicit-key-ind',
        );
      const keyNode = isField
        ? this.#node(key, lead, start + (first === key ? 0 : 1), 'frame')
        : undefined;
      const name = keyNode && this.#key(key, keyNode);
      this.#path.push(name ?? index);
      const before = isField ? sep : lead;
      const mark = before.find(({ type }) => type === 'map-value-ind' || type === 'seq-item-ind');
      const valueStart = mark ? endOf(mark) : isField ? undefined : start;
      const role = !isBlock || !mark ? 'other' : isField ? 'field' : 'item';
      const node = this.#node(
        isField ? value : (value ?? key),
        before,
        valueStart ?? keyNode!.end,
        role,
      );
      this.#path.pop();
      const end = isBlock ? this.#endOfLine(node.end) : node.end;
      const entry = { start, end, valueStart, node, keyNode, key: name };
      if (kind === 'map' || !isField) return [entry];
      // `[a: 1]` is a list that holds a map. It has no brackets to edit inside of.
      const pair: YamlNode = { ...this.#collection('map', [entry], start, end), kind: 'scalar' };
      return [{ start, end, valueStart: start, node: pair }];
    });
  }

  /** A key is always text, as it is written: `010`, `no` and `1.10` stay what they are. */
  #key(token: Token, node: YamlNode): string | undefined {
    const { kind, json, start, end } = node.target?.node ?? node;
    if (kind !== 'scalar') this.#fail('a key must be text, not a map or a list', node.start);
    if (token?.type === 'scalar' && token.source === '<<') return undefined;
    return typeof json === 'string' ? json : this.text.slice(start, end);
  }

  #collection(kind: 'map' | 'list', entries: YamlEntry[], start: number, end: number): YamlNode {
    const json = kind === 'map' ? this.#fields(entries) : itemsOf(entries);
    const size = entries.reduce((sum, { key = '', node }) => sum + key.length + node.size, 16);
    const levels = entries.reduce((most, { node }) => Math.max(most, node.levels), 0) + 1;
    return { kind, json, start, end, entries, size, levels };
  }

  #fields(entries: readonly YamlEntry[]): JsonObject {
    const fields = {};
    const seen = new Set<string>();
    for (const { key, node, start } of entries) {
      if (key === undefined) {
        if (!mergeInto(fields, node.json)) this.#fail('<< takes a map, or a list of maps', start);
        continue;
      }
      if (seen.has(key)) this.#ambiguity(start, (line) => repeatedKey([...this.#path, key], line));
      seen.add(key);
      setOwn(fields, key, node.json);
    }
    return fields;
  }

  #alias(token: CST.FlowScalar): YamlNode {
    const name = token.source.slice(1);
    const node = this.#anchors.get(name);
    if (!node) {
      const reason = this.#anchors.has(name)
        ? 'an alias stands inside the value that it names'
        : 'an alias names no anchor above it (text that starts with * must be in quotes)';
      return this.#fail(reason, token.offset);
    }
    const { json, size, levels } = node;
    if ((this.#aliasedBytes += size) > MAX_ALIASED) {
      throw new SettingsStoreError(
        'LIMIT_EXCEEDED',
        `${this.file}, line ${lineAt(this.text, token.offset)}: the aliases stand for more than the limit of ${MAX_ALIASED / 2 ** 20} MiB. The file is untouched. Use fewer aliases inside of anchored values.`,
      );
    }
    const written = scalar(json, token.offset, endOf(token));
    return { ...written, kind: 'alias', target: { name, node }, word: node.word, size, levels };
  }

  #tagged(tag: CST.SourceToken, node: YamlNode, token: Token, role: Role): YamlNode {
    const name = tag.source.replace(/^!<tag:yaml\.org,2002:(\w+)>$/, '!!$1');
    const json =
      node.kind === 'scalar'
        ? fromTagged(name, token ? textOfScalar(token as CST.FlowScalar) : '')
        : undefined;
    if (json !== undefined) return { ...node, json, word: undefined };
    if (/^!(!map|!seq)?$/.test(name)) return node;
    if (role !== 'frame') return unreadable(node, this.text.slice(tag.offset, node.end).trimEnd());
    this.#ambiguity(tag.offset, (line) => ({
      line,
      reason:
        'a key, or the file as a whole, has a tag (a word that starts with !) that is not known',
      outcome: 'Reading it without the tag.',
      advice: 'Remove the tag or, if the ! is part of a key, put that in quotes.',
    }));
    return node;
  }

  /**
   * What stands behind the colon or dash of an empty value, if it may have been meant as text: `#fff`
   * is a comment to YAML, and `&more` an anchor. A field may well be empty beside a `# remark`.
   */
  #swallowedText({ anchor }: YamlNode, from: number, role: Role): string | undefined {
    if (role === 'frame' || role === 'other') return undefined;
    if (anchor !== undefined) return `&${anchor}`;
    const rest = this.text.slice(from, this.#endOfLine(from)).trim();
    return (role === 'item' ? /^#/ : /^#[^\s#]/).test(rest) ? rest : undefined;
  }

  /**
   * The offset in front of the last line break. Blank lines at the end belong to the value only under
   * `|+`.
   */
  #endOfBlockScalar({ props, source, offset }: CST.BlockScalar): number {
    const header = (props as CST.SourceToken[]).map((token) => token.source);
    const whole = header.join('') + source;
    if (header[0]!.includes('+')) return offset + whole.replace(/\r?\n *$/, '').length;
    return this.#endOfLine(offset + whole.trimEnd().length);
  }

  #endOfLine(offset: number): number {
    const rest = /[^\r\n]*/y;
    rest.lastIndex = offset;
    return offset + (rest.exec(this.text)?.[0].length ?? 0);
  }

  #ambiguity(offset: number, atLine: (line: number) => Ambiguity): void {
    if (this.ambiguities.length < MAX_AMBIGUITIES)
      this.ambiguities.push(atLine(lineAt(this.text, offset)));
  }

  #fail(reason: string, offset: number): never {
    throw new Damage(reason, lineAt(this.text, offset));
  }
}

/** Adds what a merge key brings and `fields` lacks. False if that is not a map or a list of maps. */
export function mergeInto(fields: object, sources: Json | undefined): boolean {
  const maps: (Json | undefined)[] = Array.isArray(sources) ? sources : [sources];
  if (!maps.every(isTable)) return false;
  for (const [key, value] of maps.flatMap((map) => Object.entries(map))) {
    if (!Object.hasOwn(fields, key)) setOwn(fields, key, value);
  }
  return true;
}

function itemsOf(entries: readonly YamlEntry[]): Json[] {
  const items = entries.map(({ node }) => node.json);
  noteWords(
    items,
    entries.map(({ node }) => node.word),
  );
  return items;
}

/** Nothing is guessed of such a value: a box reports it, and a save leaves it or sets it aside. */
function unreadable(node: YamlNode, source: string): YamlNode {
  const size = node.size + source.length;
  return { ...node, kind: 'scalar', json: jsonTag('Unreadable', source), word: undefined, size };
}

function scalar(json: Json, start: number, end: number): YamlNode {
  return { kind: 'scalar', json, start, end, entries: [], size: 16 + end - start, levels: 0 };
}

function isFiller({ type }: CST.Token): boolean {
  return type === 'space' || type === 'newline' || type === 'comment' || type === 'comma';
}

function endOf({ offset, source }: { offset: number; source: string }): number {
  return offset + source.length;
}
