/** Reads what the user hands to a command: a value, a file, or stdin, whose name is `-`. */
import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { codeOf, SettingsError } from '../base/errors';
import type { Json } from '../base/json';
import { decodeText } from '../stores/formats/encoding';
import { Damage } from '../stores/formats/format';
import { jsonFormat } from '../stores/formats/json/json-format';
import type { StoredData } from '../stores/store';

/** What a message calls the file. */
export function nameOfInput(file: string): string {
  return file === '-' ? 'The input' : file;
}

/** The text as JSON if it parses, and otherwise the text itself. */
export function valueFrom(text: string): Json {
  let value: Json;
  try {
    value = JSON.parse(text) as Json;
  } catch {
    return text;
  }
  // As a number, a long id would lose its last digits.
  const isAltered = /^\s*-?\d+\s*$/.test(text) ? !Number.isSafeInteger(value) : overflows(value);
  return isAltered ? text : value;
}

function overflows(value: Json): boolean {
  if (typeof value === 'number') return !Number.isFinite(value);
  return typeof value === 'object' && value !== null && Object.values(value).some(overflows);
}

export async function readText(file: string): Promise<string> {
  try {
    return decodeText(file === '-' ? await buffer(process.stdin) : fs.readFileSync(file));
  } catch (cause) {
    const reason = cause instanceof Damage ? cause.message : codeOf(cause);
    const message = `${nameOfInput(file)} could not be read (${reason}).`;
    throw new SettingsError('READ_FAILED', message, { cause });
  }
}

/** Refuses even what a store would only warn of, such as a repeated key. */
export async function readData(file: string): Promise<StoredData> {
  const text = await readText(file);
  const source = nameOfInput(file);
  let problem: string;
  try {
    const { data, ambiguities } = jsonFormat.parse(text, source);
    if (!ambiguities?.length) return data;
    problem = `, line ${ambiguities[0]!.line}: ${ambiguities[0]!.reason}`;
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    problem = `${error.line === undefined ? '' : `, line ${error.line}`}: ${error.message}`;
  }
  throw new SettingsError('DAMAGED_DATA', `${source}${problem}. Nothing was written.`);
}
