import type { Json } from '../../json';
import type { StoredChanges } from '../store';
import { type Member, parseMembers } from './jsonc-parse';

interface Splice {
  readonly from: number;
  readonly to: number;
  readonly text: string;
}

/** Changes top-level members of a JSON text, and leaves comments, order and layout as they are. */
export function editMembers(text: string, changes: StoredChanges): string {
  const { members, close } = parseMembers(text);
  const newline = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
  const [first] = members;
  // Undefined for a file written on one line.
  const indent = first ? indentBefore(text, first.start) : '\t';
  const spell = (value: Json): string =>
    JSON.stringify(value, undefined, indent).replaceAll('\n', newline + (indent ?? ''));

  const isDeleted = ({ key }: Member): boolean =>
    changes.has(key) && changes.get(key) === undefined;
  const present = new Set(members.map(({ key }) => key));
  const added = [...changes].flatMap(([key, value]) =>
    value === undefined || present.has(key) ? [] : [`${JSON.stringify(key)}: ${spell(value)}`],
  );
  const lastKept = members.findLast((member) => !isDeleted(member));
  const endsInComma = members.at(-1)?.comma !== undefined;

  const splices: Splice[] = [];
  for (const member of members) {
    const { start, valueStart, end, comma } = member;
    const value = changes.get(member.key);
    if (isDeleted(member)) {
      splices.push(removal(text, start, comma === end ? end + 1 : end));
      if (comma !== undefined && comma !== end) splices.push(removal(text, comma, comma + 1));
      continue;
    }
    if (value !== undefined) splices.push({ from: valueStart, to: end, text: spell(value) });
    const needsComma = member !== lastKept || added.length > 0 || endsInComma;
    if (needsComma && comma === undefined) splices.push({ from: end, to: end, text: ',' });
    if (!needsComma && comma !== undefined) splices.push({ from: comma, to: comma + 1, text: '' });
  }

  let body = '';
  let offset = 0;
  for (const { from, to, text: replacement } of splices) {
    body += text.slice(offset, Math.max(offset, from)) + replacement;
    offset = to;
  }
  body += text.slice(offset, close);
  if (added.length > 0) {
    const content = body.trimEnd();
    const gap = body.slice(content.length);
    // After a line comment the new members need a line of their own.
    const isOneLine = indent === undefined && !/[\r\n]/.test(gap);
    const lead = isOneLine ? ' ' : newline + (indent ?? '\t');
    const tail = isOneLine || /[\r\n]/.test(gap) ? gap : newline;
    body = content + lead + added.join(`,${lead}`) + (endsInComma ? ',' : '') + tail;
  }
  return body + text.slice(close);
}

/** The blanks before `offset`, if nothing else stands before it on its line. */
function indentBefore(text: string, offset: number): string | undefined {
  let start = offset;
  while (text[start - 1] === ' ' || text[start - 1] === '\t') start--;
  return text[start - 1] === '\n' || text[start - 1] === '\r'
    ? text.slice(start, offset)
    : undefined;
}

/** Takes the whole line if nothing else is on it. */
function removal(text: string, from: number, to: number): Splice {
  const indent = indentBefore(text, from);
  const restOfLine = /[ \t]*(\r\n?|\n)/y;
  restOfLine.lastIndex = to;
  return indent !== undefined && restOfLine.test(text)
    ? { from: from - indent.length, to: restOfLine.lastIndex, text: '' }
    : { from, to, text: '' };
}
