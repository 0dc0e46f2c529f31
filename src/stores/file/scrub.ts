/** Goes after the plain text of values that have become secret, in a file and beside it. */
import fs from 'node:fs';
import path from 'node:path';
import { type SettingsError, SettingsStoreError } from '../../base/errors';
import { type Json, stringsIn } from '../../base/json';
import { isEnvelope } from '../../secrets/envelope';
import { tagOf } from '../../values/encoding/tags';
import { type FileDocument, lineAt, type Path } from '../formats/format';
import type { StoredData } from '../store';
import { damagedCopiesOf, lastGoodOf } from './copies';
import { withDescriptor, writeAll } from './disk';

/** A shorter text is too likely to stand elsewhere by chance. */
const MIN_LENGTH = 4;
/** Finding a line reads the text up to it, and a message needs only the first few. */
const MAX_LINES = 10;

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
    // An earlier value of the same key, or one that the damage cut in two.
    const text = bytes
      .toString('latin1')
      .replace(
        /("(?:[^"\\\n]|\\.){1,200}")(\s*:\s*")((?:[^"\\\n]|\\.)*)/g,
        (all, key, colon, value) =>
          [...values.keys()].some((secret) => JSON.stringify(secret) === key)
            ? key + colon + '*'.repeat(value.length)
            : all,
      )
      // The same in YAML, where the key has no quotes and the value runs to the end of the line.
      .replace(
        /^([ \t]*)([\w$.-]{1,200})(:[ \t]+)([^\r\n]*)/gm,
        (all, indent, key, colon, value) =>
          values.has(key) ? indent + key + colon + '*'.repeat(value.length) : all,
      );
    withDescriptor(copy, 'r+', (descriptor) => writeAll(descriptor, Buffer.from(text, 'latin1')));
  }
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
