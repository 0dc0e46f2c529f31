/** The default format. It writes JSON as conf does, and keeps whatever layout a file has been given. */
import type { Json, JsonObject } from '../../../base/json';
import { applyChanges, type StoredChanges, type StoredData } from '../../store';
import {
  type DocumentFormat,
  type Ambiguity,
  type FileDocument,
  lineAt,
  type Path,
} from '../format';
import { endOfValue, type Inspector, keyOf, type Member, outlineOf, skipTrivia } from './scan';
import { JsonEditor } from './edit';
import { parseJsonc } from './parse';
import { checkDepth, LARGE_FILE } from '../limits';
import { isExact } from '../numbers';
import type { Outline } from '../rearrange';

/** The top-level object. */
interface Root extends Outline<Member> {
  /** Each key's place among the entries. Made for the first edit. */
  indexes?: ReadonlyMap<string, number>;
}

class JsonDocument implements FileDocument {
  /** @param root Found when it is needed, unless it is at hand. */
  constructor(
    readonly data: StoredData,
    readonly text: string,
    private root?: Root,
    readonly ambiguities?: readonly Ambiguity[],
  ) {}

  edit(changes: StoredChanges): FileDocument {
    const data = applyChanges(this.data, changes);
    let root = this.#root();
    const editor = new JsonEditor(this.text, root);
    const keys = [...changes.keys()];
    const keepsKeys = keys.every((key) => this.data.has(key) && data.has(key));
    if (!keepsKeys || root.entries.length !== data.size) {
      const text = editor.editRoot(Object.fromEntries(this.data), Object.fromEntries(data));
      return new JsonDocument(data, text);
    }

    // The usual change gives stored keys new values. It only shifts the other members, so the next
    // change need not search for them.
    const indexes = (root.indexes ??= new Map(root.entries.map((one, i) => [keyOf(one), i])));
    const growths = new Map<number, number>();
    let text = '';
    let copied = 0;
    let hasMovedComments = false;
    for (const key of keys.sort((a, b) => indexes.get(a)! - indexes.get(b)!)) {
      const member = root.entries[indexes.get(key)!]!;
      const both = [this.data.get(key)!, data.get(key)!] as const;
      const value = editor.editValue(member, ...both);
      text += this.text.slice(copied, member.valueStart) + value;
      copied = member.end;
      // A list stays behind its bracket, and a look at a long text would copy it.
      hasMovedComments ||= !both.every(Array.isArray) && value.startsWith('/');
      const growth = value.length - (member.end - member.valueStart);
      if (growth !== 0) growths.set(indexes.get(key)!, growth);
    }
    if (growths.size > 0) root = shifted(root, growths);
    return new JsonDocument(
      data,
      text + this.text.slice(copied),
      hasMovedComments ? undefined : root,
    );
  }

  lineOf(path: Path): number | undefined {
    const { text } = this;
    let found: Member | undefined;
    for (const step of path) {
      const bracket = found ? text[found.valueStart] : '{';
      if (bracket !== '{' && bracket !== '[') break;
      const { entries } = found ? outlineOf(text, found.valueStart) : this.#root();
      const member =
        bracket === '['
          ? entries[Number(step)]
          : entries.findLast((other) => keyOf(other) === String(step));
      if (!member) break;
      found = member;
    }
    return found && lineAt(text, found.start);
  }

  #root(): Root {
    return (this.root ??= outlineOf(this.text, skipTrivia(this.text, 0)));
  }
}

/** @param growths By the index of a member, how many characters its value has gained. */
function shifted({ from, to, entries, indexes }: Root, growths: ReadonlyMap<number, number>): Root {
  let shift = 0;
  const moved = entries.map(({ key, start, valueStart, end }, index): Member => {
    const before = shift;
    shift += growths.get(index) ?? 0;
    return { key, start: start + before, valueStart: valueStart + before, end: end + shift };
  });
  return { from, to: to + shift, entries: moved, indexes };
}

export const jsonFormat: DocumentFormat = {
  extension: '.json',
  empty: new JsonDocument(new Map(), '{}'),
  parse(text: string, file: string): FileDocument {
    return parseStrict(text, file) ?? parseTolerantly(text, file);
  },
};

/** The quick way, by the engine's parser. Undefined if that refuses the text, or would hide a doubt. */
function parseStrict(text: string, file: string): FileDocument | undefined {
  let losesDigits = false;
  const inspectorAt = (level: number): Inspector => ({
    onLevel: (depth) => checkDepth(file, level + depth),
    onLongNumber: (numeral) => (losesDigits ||= !isExact(numeral)),
  });
  // The scan comes first, so that endless nesting cannot make the parser fill the memory.
  const open = skipTrivia(text, 0);
  if (text[open] !== '{') return void endOfValue(text, open, inspectorAt(0));
  const outline = outlineOf(text, open, inspectorAt(1));
  if (losesDigits) return undefined;
  let data: StoredData;
  try {
    data = new Map<string, Json>(Object.entries(JSON.parse(text) as JsonObject));
  } catch {
    return undefined;
  }
  const hasRepeatedKeys = data.size !== outline.entries.length;
  if (hasRepeatedKeys) return undefined;
  // For many small values, the outline would take more memory than the text, and is quickly made again.
  const keepsOutline = text.length > LARGE_FILE && text.length > 1000 * data.size;
  return new JsonDocument(data, text, keepsOutline ? outline : undefined);
}

function parseTolerantly(text: string, file: string): FileDocument {
  const { root, ambiguities } = parseJsonc(text, file);
  return new JsonDocument(new Map(Object.entries(root)), text, undefined, ambiguities);
}
