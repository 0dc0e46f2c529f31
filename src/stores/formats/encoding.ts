import { isUtf8 } from 'node:buffer';
import { Damage, lineAt } from './format';

/** The text of a file in UTF-8 or UTF-16, without its byte-order mark. Never guesses a code page. */
export function decodeText(bytes: Buffer): string {
  if (bytes.length === 0) throw new Damage('the file is empty');
  if (bytes.every((byte) => byte === 0)) throw new Damage('the file holds only NUL bytes');
  const text = decodeUtf16(bytes) ?? decodeUtf8(bytes);
  return text.startsWith('\uFEFF') ? text.replace(/^\uFEFF+/, '') : text;
}

function decodeUtf8(bytes: Buffer): string {
  const text = bytes.toString('utf8');
  if (isUtf8(bytes)) return text;
  const offset = text.indexOf('\uFFFD');
  throw new Damage(
    offset === text.length - 1
      ? 'the file is cut short'
      : 'the encoding is not UTF-8 or UTF-16 (perhaps a legacy code page); save the file as UTF-8',
    lineAt(text, offset),
  );
}

/** Without a mark, the first character tells: it is ASCII, so one of its two bytes is zero. */
function decodeUtf16(bytes: Buffer): string | undefined {
  const { 0: first, 1: second, 2: third, 3: fourth } = bytes;
  const isLittle = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  if ((isLittle && third === 0 && fourth === 0) || (first === 0 && second === 0 && fourth)) {
    throw new Damage('the encoding seems to be UTF-32; save the file as UTF-8');
  }
  if (!isLittle && !isBig) return undefined;
  if (bytes.length % 2 === 1) throw new Damage('the file is cut short');
  return (isBig ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
}
