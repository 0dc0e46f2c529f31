/** Conversions for values that people typed or other programs wrote. None of them guesses. */
import { parseDate } from './dates';
import { type Kind, kindOf } from '../kinds';
import { type Path, ValueError } from '../value-error';

const EXPECTATIONS: Partial<Record<Kind, string>> = {
  boolean: 'true or false',
  bigint: 'a whole number (in quotes if it is large)',
  string: 'text',
  Date: 'a date such as "2030-01-31" or "2030-01-31T12:00:00Z"',
  RegExp: 'a pattern such as "/^a/i"',
  Buffer: 'binary data',
  Uint8Array: 'binary data',
  array: 'a list',
  Set: 'a list',
  Map: 'an object or a list of pairs',
  object: 'an object',
  class: 'an object',
};

/** The error for a value that is not of the kind `wanted`, and cannot be converted to it. */
export function wrongKind(path: Path, value: unknown, wanted: Kind): ValueError {
  return new ValueError(path, `${EXPECTATIONS[wanted] ?? `a ${wanted}`} is expected`, { value });
}

/** `value` as a value of kind `wanted`, or `undefined` if that is impossible or in doubt. */
export function convert(value: unknown, wanted: Kind): unknown {
  if (wanted === 'Buffer' || wanted === 'Uint8Array') {
    const bytes = toBytes(value);
    return bytes && (wanted === 'Buffer' ? Buffer.from(bytes) : new Uint8Array(bytes));
  }
  const text = textOf(value);
  if (text === undefined) return undefined;
  switch (wanted) {
    case 'string':
      return text;
    case 'boolean':
      if (/^(true|yes|on|1)$/i.test(text)) return true;
      return /^(false|no|off|0)$/i.test(text) ? false : undefined;
    case 'number':
      return toNumber(text);
    case 'bigint':
      return /^[+-]?\d+$/.test(text) ? BigInt(text) : undefined;
    case 'Date':
      return parseDate(text);
    case 'URL':
      return URL.canParse(text) ? new URL(text) : undefined;
    case 'RegExp':
      return toRegExp(text);
    default:
      return undefined;
  }
}

/** The text that `value` was written as. That is unknown for a fraction: 1.10 would give "1.1". */
function textOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value.trim();
  if (kindOf(value) === 'Date') return (value as Date).toJSON() ?? undefined;
  const isExact = ['boolean', 'bigint', 'URL'].includes(kindOf(value)!);
  return isExact || Number.isSafeInteger(value) ? String(value) : undefined;
}

function toNumber(typed: string): number | undefined {
  const text = typed.replace(/^\u2212/, '-');
  if (!/^([+-]?((\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?|Infinity)|NaN)$/.test(text)) return undefined;
  const number = Number(text);
  const losesDigits = /^[+-]?\d+$/.test(text) && !Number.isSafeInteger(number);
  return losesDigits ? undefined : number;
}

/** Why `text` cannot be taken for `number`, which is what JavaScript makes of it. */
export function doubtAbout(text: string, number: number): string | undefined {
  if (Number.isNaN(number)) return 'a number is expected';
  if (/^[+-]?0+[1-7][0-7]+$/.test(text)) {
    return 'a leading zero can mean octal: drop it, write 0o for octal, or put the value in quotes';
  }
  const isWhole = /^([+-]?\d+|0[box].*)$/i.test(text);
  const isExact = isWhole ? Number.isSafeInteger(number) : Number.isFinite(number);
  return isExact ? undefined : 'a number cannot hold that exactly: put it in quotes';
}

function toRegExp(text: string): RegExp | undefined {
  const end = text.lastIndexOf('/');
  if (!text.startsWith('/') || end < 2) return undefined;
  try {
    return new RegExp(text.slice(1, end), text.slice(end + 1));
  } catch {
    return undefined;
  }
}

/** Takes bytes, a list of bytes, or what `JSON.stringify` makes of a Buffer. */
function toBytes(value: unknown): Uint8Array | number[] | undefined {
  if (ArrayBuffer.isView(value)) return value as Uint8Array;
  const { type, data } = (value ?? {}) as { type?: unknown; data?: unknown };
  const list = type === 'Buffer' ? data : value;
  const isByte = (item: unknown): boolean => item === (Number(item) & 0xff);
  return Array.isArray(list) && list.every((item) => typeof item === 'number' && isByte(item))
    ? list
    : undefined;
}
