/** Goes after the plain text of values that have become secret, in a file and beside it. */
import fs from 'node:fs';
import path from 'node:path';
import { type SettingsError, SettingsStoreError } from '../../base/errors';
import { type Json, stringsIn } from '../../base/json';
import { isEnvelope } from '../../secrets/envelope';
import { tagOf } from '../../values/encoding/tags';
import { type FileDocument, lineAt, type Path } from '../formats/format';
import type { StoredData } from '../store';
import { damagedCopiesOf, keepLastGood, lastGoodOf } from './copies';
import { discard, type FileContent, readFile, withDescriptor, writeAll } from './disk';
import type { SettingsFile } from './layout';
import { textOf } from './load';

/** A shorter text is too likely to stand elsewhere by chance. */
const MIN_LENGTH = 4;
/** Finding a line reads the text up to it, and a message needs only the first few. */
const MAX_LINES = 10;

/** How a box tells its secrets in a file's copies. */
export interface KnownSecrets {
  /** Is a secret stored under this key, at any depth? */
  hasKey(key: string): boolean;
  plainIn(data: StoredData): readonly unknown[];
}

/** A key and its plain value, in JSON, YAML and a property list. An encrypted value fits none of them. */
const FIELDS = [
  // The damage may have cut a text short.
  /(?<start>"(?<key>(?:[^"\\\n]|\\.){1,200})"\s*:\s*"?)(?<value>(?<=")(?:[^"\\\n]|\\.)*|-?\d[\d.]*)/g,
  // A block of text goes on for as long as its lines are indented further.
  /^(?<start>(?<indent>[ \t]*)(?<key>[\w$.-]{1,200}):[ \t]+)(?<value>[|>].*(?:\r?\n\k<indent> .*)*|(?:&\S+ +)?(?!\{ *\$type)[^\s!#&].*)/gm,
  /(?<start><key>(?<key>[^<]{1,200})<\/key>\s*<(?:string|integer|real|data)>)(?<value>[^<]*)/g,
];

/** Blanks values that have become secret in the damaged copies, which cannot be parsed. */
export function scrubDamagedCopies(file: string, values: StoredData): void {
  const spellings = [...values.values()]
    .flatMap(textsOf)
    .flatMap((text) => [text, JSON.stringify(text).slice(1, -1)])
    .filter((text) => text !== '')
    .flatMap((text) => [Buffer.from(text), Buffer.from(text, 'utf16le').subarray(0, -1)]);
  for (const copy of damagedCopiesOf(file)) {
    const bytes = fs.readFileSync(copy);
    for (const spelling of spellings) {
      for (let at = -1; (at = bytes.indexOf(spelling, at + 1)) >= 0;) {
        bytes.fill('*', at, at + spelling.length);
      }
    }
    // The same key may have had another value then.
    writeOver(
      copy,
      blanked(bytes, (key) => values.has(key)),
    );
  }
}

/**
 * The writes that take plain secrets out of the copies, for when the file itself no longer has them.
 * A copy that cannot be read is passed over.
 */
export function scrubsFor(place: SettingsFile, secrets: KnownSecrets): (() => void)[] {
  const { file, format } = place;
  const scrubs: (() => void)[] = [];
  try {
    for (const copy of damagedCopiesOf(file)) {
      const bytes = fs.readFileSync(copy);
      const clean = blanked(bytes, (key) => secrets.hasKey(key));
      if (!clean.equals(bytes)) scrubs.push(() => writeOver(copy, clean));
    }
    const [copy, own] = [readFile(lastGoodOf(file)), readFile(file)];
    if (!copy || own?.bytes.equals(copy.bytes)) return scrubs;
    const holdsPlain = (content: FileContent): boolean =>
      secrets.plainIn(format.parse(textOf(content, file, format), file).data).length > 0;
    // Beside a damaged file, which throws here, the copy has the only good values.
    if (holdsPlain(copy) && !(own && holdsPlain(own))) {
      scrubs.push(() =>
        own ? keepLastGood(file, own.bytes, own.stats) : discard(lastGoodOf(file)),
      );
    }
  } catch {
    // A save would meet the same, and say so.
  }
  return scrubs;
}

function blanked(bytes: Buffer, isSecret: (key: string) => boolean): Buffer {
  const encoding = bytes[0] === 0xff || bytes[1] === 0 ? 'utf16le' : 'latin1';
  let text = bytes.toString(encoding);
  for (const field of FIELDS) {
    text = text.replace(field, (all, ...rest: unknown[]) => {
      const { start, key, value } = rest.at(-1) as Record<'start' | 'key' | 'value', string>;
      const name = encoding === 'latin1' ? Buffer.from(key, encoding).toString() : key;
      return isSecret(name) ? start + value.replace(/[^\r\n]/g, '*') : all;
    });
  }
  const result = Buffer.from(bytes);
  result.write(text, encoding);
  return result;
}

function writeOver(copy: string, bytes: Buffer): void {
  withDescriptor(copy, 'r+', (descriptor) => writeAll(descriptor, bytes));
}

/**
 * One problem for each secret whose text the file still holds: at an anchor, under another key or in a
 * comment. Those lines are a person's, and may serve another program, so they are not changed.
 */
export function plainTextProblems(
  file: string,
  document: FileDocument,
  secrets: StoredData,
): SettingsError[] {
  const leaves = [...document.data].flatMap(([key, json]) => leavesOf(json, [key]));
  return [...secrets].flatMap(([name, secret]) => {
    const texts = textsOf(secret).filter((text) => text.length >= MIN_LENGTH);
    const copies = leaves.filter(({ text }) => texts.includes(text)).slice(0, MAX_LINES);
    const lines = [
      ...copies.map((copy) => document.lineOf?.(copy.path)),
      ...texts.flatMap((text) => linesWith(text, document.text)),
    ];
    if (lines.length === 0) return [];
    const known = [...new Set(lines)].filter((line) => line !== undefined).sort((a, b) => a - b);
    const where = known.length ? `, line${known.length > 1 ? 's' : ''} ${known.join(', ')}` : '';
    const message =
      `${file}${where}: the text of the secret "${name}" still stands here, unencrypted. ` +
      `If that is a copy, remove it by hand, and delete ${path.basename(lastGoodOf(file))}.`;
    return new SettingsStoreError('INVALID_STORED_VALUE', message);
  });
}

/** The lines in which `word` stands alone, and is neither a key nor a part of a tag. */
function linesWith(word: string, text: string): number[] {
  const lines: number[] = [];
  for (let at = -1; lines.length < MAX_LINES && (at = text.indexOf(word, at + 1)) >= 0;) {
    const [before, after] = [
      text.slice(Math.max(at - 20, 0), at),
      text.slice(at + word.length, at + word.length + 7),
    ];
    const isPart = /([\w<&*]|<\/|\$type\W+)$/.test(before) || /^(\w|["']?:|<\/key>)/.test(after);
    if (!isPart) lines.push(lineAt(text, at));
  }
  return lines;
}

/** A number inside a larger secret, such as a port, is not looked for. */
function textsOf(secret: Json): string[] {
  const numbers = [secret].flat().filter((part) => typeof part === 'number');
  return [...numbers.map(String), ...stringsIn(secret)];
}

function leavesOf(json: Json, path: Path): { path: Path; text: string }[] {
  if (typeof json !== 'object') return [{ path, text: String(json) }];
  if (json === null || isEnvelope(json)) return [];
  const found = tagOf(json);
  if (found) return leavesOf(found.body ?? null, path);
  return Object.entries(json).flatMap(([key, part]) => leavesOf(part, [...path, key]));
}
