/** Makes a user's `{ extension, parse, stringify }` keep the promises of a built-in format. */
import { SettingsStoreError } from '../../base/errors';
import { isJsonObject, type Json, jsonEqual, setOwn } from '../../base/json';
import { tag } from '../../values/encoding/tags';
import { applyChanges, NO_DATA, type StoredChanges, type StoredData } from '../store';
import { Damage, type DocumentFormat, type FileDocument, type FileFormat } from './format';
import { checkDepth } from './limits';
import { ownField } from './fields';
import { numberToJson } from './numbers';

export function ownFormat(format: FileFormat): DocumentFormat {
  return {
    extension: format.extension,
    empty: new OwnDocument(format, NO_DATA, ''),
    allowsEmptyFile: true,
    parse: (text, file) => OwnDocument.parse(format, text, file),
  };
}

class OwnDocument implements FileDocument {
  constructor(
    private readonly format: FileFormat,
    readonly data: StoredData,
    readonly text: string,
  ) {}

  static parse(format: FileFormat, text: string, file: string): OwnDocument {
    const json = toJson(parseText(format, text), file, 1);
    if (!isJsonObject(json)) throw new Damage("the format's parse() did not return an object");
    return new OwnDocument(format, new Map(Object.entries(json)), text);
  }

  edit(changes: StoredChanges, file: string): FileDocument {
    const { format } = this;
    if (changes.size === 0) return new OwnDocument(format, new Map(this.data), this.text);
    const old = Object.fromEntries(this.data);
    const next = Object.fromEntries(applyChanges(this.data, changes));
    const refusal = (keys: string[], reason: string): SettingsStoreError =>
      new SettingsStoreError(
        'UNSUPPORTED_VALUE',
        `${file}: ${keys.map((key) => `"${key}"`).join(', ')} ${reason}. The file is untouched. Store a value that the format can hold, or use another format.`,
      );

    let written: OwnDocument;
    try {
      const data = withChanges(parseText(format, this.text), old, next) as Record<string, unknown>;
      // A file of no bytes would look as if a crash had emptied it.
      written = OwnDocument.parse(format, format.stringify(data) || '\n', file);
    } catch {
      // The format's own error may quote a secret.
      const reason = "made the format's stringify() throw, or give a text that its parse() refuses";
      throw refusal([...changes.keys()], reason);
    }
    const keys = new Set([...Object.keys(next), ...written.data.keys()]);
    const lost = [...keys].filter((key) => !comesBack(ownField(next, key), written.data.get(key)));
    if (lost.length > 0) throw refusal(lost, 'would not be read back as it was written');
    return written;
  }
}

function parseText(format: FileFormat, text: string): unknown {
  if (text.trim() === '') return {};
  try {
    // Parsers give nothing for a file that holds only comments.
    return format.parse(text) ?? {};
  } catch (error) {
    // Its message may quote the file, secrets included, so only the line is taken.
    const { line, lineNumber } = Object(error) as Record<string, unknown>;
    const known = [line, lineNumber].find(Number.isInteger) as number | undefined;
    throw new Damage("the format's parse() refuses the text", known);
  }
}

/** What a parser returned, in the form in which a box would store it. */
function toJson(value: unknown, file: string, depth: number): Json {
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  if (value === null || value === undefined) return null;
  if (typeof value === 'number') return numberToJson(value);
  if (typeof value === 'bigint') return tag('BigInt', String(value));
  checkDepth(file, depth);
  if (Array.isArray(value)) return value.map((item) => toJson(item, file, depth + 1));
  // By this name and not by `instanceof`, which fails across Jest's realms.
  const kind = Object.prototype.toString.call(value).slice('[object '.length, -1);
  if (kind === 'Date') return tag('Date', (value as Date).toJSON());
  if (kind !== 'Object') {
    const message = `${file}: the format's parse() returned a ${kind}, and the file is left alone. Make it return plain objects, lists, text, numbers, booleans and Dates.`;
    throw new SettingsStoreError('READ_FAILED', message);
  }
  const json = {};
  for (const [key, field] of Object.entries(value)) {
    if (field !== undefined) setOwn(json, key, toJson(field, file, depth + 1));
  }
  return json;
}

/** `next`, in which unchanged parts are the parser's own values: another tool's date stays a date. */
function withChanges(parsed: unknown, old: Json | undefined, next: Json): unknown {
  if (jsonEqual(old, next)) return parsed;
  // A copy, since `stringify` may change what it is given.
  if (!isJsonObject(old) || !isJsonObject(next) || '$type' in old) return structuredClone(next);
  const fields = parsed as Record<string, unknown>;
  return Object.fromEntries(
    Object.entries(next).map(([key, value]) => [
      key,
      withChanges(fields[key], ownField(old, key), value),
    ]),
  );
}

/**
 * Would a box get `written` back from `read`? Formats such as INI know only text. That is good enough
 * for a field, which the box converts by its type, but not for an item of a list, whose type it
 * seldom knows.
 */
function comesBack(written: Json | undefined, read: Json | undefined): boolean {
  if (typeof written === 'number' || typeof written === 'boolean') {
    return read === written || read === String(written);
  }
  if (!isJsonObject(written) || !isJsonObject(read) || '$type' in written) {
    return jsonEqual(written, read);
  }
  const keys = Object.keys({ ...written, ...read });
  return keys.every((key) => comesBack(ownField(written, key), ownField(read, key)));
}
