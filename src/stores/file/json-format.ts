/** The default format. It writes JSON as conf does, and keeps whatever layout a file has been given. */
import type { Json, JsonObject } from '../../json';
import { applyChanges, type StoredChanges, type StoredData } from '../store';
import { type DocumentFormat, type Doubt, type FileDocument, lineAt, type Path } from './format';
import { endOfValue, type Inspector, keyOf, type Member, outlineOf, skipTrivia } from './json-scan';
import { JsonEditor } from './jsonc-edit';
import { parseJsonc } from './jsonc-parse';
import { checkDepth, LARGE_FILE } from './limits';
import { isExact } from './numbers';
import type { Outline } from './rearrange';

class JsonDocument implements FileDocument {
  /** @param outline Of the top-level object. Found when it is needed, unless it is at hand. */
  constructor(
    readonly data: StoredData,
    readonly text: string,
    private outline?: Outline<Member>,
    readonly doubts?: readonly Doubt[],
  ) {}

  edit(changes: StoredChanges): FileDocument {
    const data = applyChanges(this.data, changes);
    const root = this.#root();
    const editor = new JsonEditor(this.text, root);
    const keepsKeys = [...changes.keys()].every((key) => this.data.has(key) && data.has(key));
    if (!keepsKeys || root.entries.length !== data.size) {
      const text = editor.editRoot(Object.fromEntries(this.data), Object.fromEntries(data));
      return new JsonDocument(data, text);
    }

    // The usual change gives stored keys new values. It only shifts the other members, so the next
    // change need not search for them.
    let [text, copied, shift] = ['', 0, 0];
    const entries = root.entries.map((member): Member => {
      const { key, start, valueStart, end } = member;
      const before = shift;
      const name = keyOf(member);
      if (changes.has(name)) {
        const value = editor.editValue(member, this.data.get(name)!, data.get(name)!);
        text += this.text.slice(copied, valueStart) + value;
        copied = end;
        shift += value.length - (end - valueStart);
      }
      if (before === 0 && shift === 0) return member;
      return { key, start: start + before, valueStart: valueStart + before, end: end + shift };
    });
    const outline = { from: root.from, to: root.to + shift, entries };
    return new JsonDocument(data, text + this.text.slice(copied), outline);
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

  #root(): Outline<Member> {
    return (this.outline ??= outlineOf(this.text, skipTrivia(this.text, 0)));
  }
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
  return new JsonDocument(data, text, text.length > LARGE_FILE ? outline : undefined);
}

function parseTolerantly(text: string, file: string): FileDocument {
  const { root, doubts } = parseJsonc(text, file);
  return new JsonDocument(new Map(Object.entries(root)), text, undefined, doubts);
}
