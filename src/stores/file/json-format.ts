import { isJsonObject, type Json } from '../../json';
import { applyChanges, type StoredChanges, type StoredData } from '../store';
import { type FileDocument, type FileFormat, lineAt } from './format';
import { editMembers } from './jsonc-edit';
import { parseMembers } from './jsonc-parse';
import { checkDepth } from './limits';

/** A file exactly as conf writes it, which can be written anew without losing anything. */
class PlainDocument implements FileDocument {
  constructor(
    readonly data: StoredData,
    readonly text: string = JSON.stringify(Object.fromEntries(data), undefined, '\t'),
  ) {}

  edit(changes: StoredChanges): FileDocument {
    return new PlainDocument(applyChanges(this.data, changes), this.#withOneValue(changes));
  }

  lineOf(key: string): number | undefined {
    const offset = this.text.indexOf(headOf(key));
    return offset < 0 ? undefined : lineAt(this.text, offset + 1);
  }

  /** The usual change is a new value for one stored key, which spares printing all the others. */
  #withOneValue(changes: StoredChanges): string | undefined {
    const [key = ''] = changes.keys();
    const value = changes.get(key);
    if (changes.size !== 1 || value === undefined || !this.data.has(key)) return undefined;
    const { text } = this;
    const head = headOf(key);
    const start = text.indexOf(head) + head.length;
    const next = text.indexOf(',\n\t"', start);
    const printed = JSON.stringify(value, undefined, '\t').replaceAll('\n', '\n\t');
    return text.slice(0, start) + printed + (next < 0 ? '\n}' : text.slice(next));
  }
}

/** How a top-level member starts. Nested ones have more tabs, and no string holds a line break. */
function headOf(key: string): string {
  return `\n\t${JSON.stringify(key)}: `;
}

/** A file with someone's own layout or comments. An edit touches only the members it changes. */
class StyledDocument implements FileDocument {
  constructor(
    readonly data: StoredData,
    readonly text: string,
    readonly doubts?: readonly string[],
  ) {}

  edit(changes: StoredChanges): FileDocument {
    return new StyledDocument(applyChanges(this.data, changes), editMembers(this.text, changes));
  }

  lineOf(key: string): number | undefined {
    const member = parseMembers(this.text).members.findLast((other) => other.key === key);
    return member && lineAt(this.text, member.start);
  }
}

export const jsonFormat: FileFormat = {
  extension: '.json',
  empty: new PlainDocument(new Map()),
  parse(text: string, file: string): FileDocument {
    checkNesting(text, file);
    return parsePlain(text) ?? parseStyled(text);
  },
};

function parsePlain(text: string): FileDocument | undefined {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    return undefined;
  }
  if (!isJsonObject(value) || JSON.stringify(value, undefined, '\t') !== text) return undefined;
  return new PlainDocument(new Map(Object.entries(value)), text);
}

function parseStyled(text: string): FileDocument {
  const data = new Map<string, Json>();
  const doubts: string[] = [];
  for (const { key, value, start } of parseMembers(text).members) {
    if (data.has(key) && doubts.length < 10) {
      doubts.push(
        `line ${lineAt(text, start)}: "${key}" appears more than once. Using the last one; delete the others.`,
      );
    }
    data.set(key, value);
  }
  return new StyledDocument(data, text, doubts);
}

/** Runs before any parser, so that none can be made to overflow the stack or fill the memory. */
function checkNesting(text: string, file: string): void {
  const landmark = /[[\]{}"]|\/[/*]/g;
  const lineEnd = /[\r\n]|$/g;
  let depth = 0;
  for (let found; (found = landmark.exec(text));) {
    const [mark] = found;
    if (mark === '[' || mark === '{') checkDepth(file, ++depth);
    else if (mark === ']' || mark === '}') depth--;
    else if (mark === '"') landmark.lastIndex = endOfString(text, landmark.lastIndex);
    else if (mark === '/*') {
      const end = text.indexOf('*/', landmark.lastIndex);
      landmark.lastIndex = end < 0 ? text.length : end + 2;
    } else {
      lineEnd.lastIndex = landmark.lastIndex;
      landmark.lastIndex = lineEnd.exec(text)!.index;
    }
  }
}

function endOfString(text: string, from: number): number {
  for (let quote = text.indexOf('"', from); quote >= 0; quote = text.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (text[quote - 1 - backslashes] === '\\') backslashes++;
    if (backslashes % 2 === 0) return quote + 1;
  }
  return text.length;
}
