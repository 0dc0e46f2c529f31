/** Numbers that a file can spell, and JSON or JavaScript cannot hold. */
import type { Json } from '../../base/json';
import { tag } from '../../values/encoding/tags';
import type { Ambiguity, Path } from './format';

/** NaN and the infinities take the form in which a box stores them. */
export function numberToJson(number: number): Json {
  return Number.isFinite(number) ? number : tag('Number', String(number));
}

/** Does a decimal numeral keep all its digits as a number? 1.10 does; 1e400 and 2^53 + 1 do not. */
export function isExact(numeral: string): boolean {
  const number = Number(numeral);
  if (String(number) === numeral) return true;
  if (!Number.isFinite(number)) return false;
  const digitsOf = (text: string): string =>
    /[1-9](\d*[1-9])?/.exec(text.replace(/\.|e.*/gi, ''))?.[0] ?? '';
  const digits = digitsOf(numeral);
  return digits === '' || digits === digitsOf(number.toPrecision(Math.min(digits.length, 100)));
}

export function inexactNumber(numeral: string, path: Path, line: number): Ambiguity {
  const quoted = numeral.length > 60 ? `${numeral.slice(0, 57)}...` : numeral;
  return {
    line,
    reason: `"${path[0]}" holds a number that cannot be read exactly`,
    quoting: { path, reason: `"${path.join('.')}" is ${quoted}, which cannot be read exactly` },
    outcome: 'Using it rounded; the file keeps the digits.',
    advice: 'Put the number in quotes, and make the setting text or a bigint.',
  };
}
