/**
 * Adds, removes and moves the entries of one object or list in a text, for JSON and for YAML.
 *
 * The comments above an entry and those behind it on its line are its own, and move with it. The
 * text between two entries that stay neighbours is copied as it is.
 */

/** Where a field or an item stands, without its comma and comments. */
export interface Entry {
  readonly start: number;
  readonly end: number;
}

/** The inside of an object or a list: what stands between its brackets, if it has any. */
export interface Outline<E extends Entry = Entry> {
  readonly from: number;
  readonly to: number;
  readonly entries: readonly E[];
}

/** An entry of the result. */
export interface Piece {
  /** The index of the entry that it was. Undefined for a new one. */
  readonly source?: number;
  readonly text: string;
}

export interface Style {
  /** Matches the comments in a text that holds only them, white space and a comma. Global. */
  readonly comments: RegExp;
  /** Empty in YAML's block style. */
  readonly comma: ',' | '';
  /** The white space in front of a new entry. */
  readonly separator: string;
  /** A line break, and the indentation that is valid after it. */
  readonly newLine: string;
  /**
   * True for fields: one that is reset still exists, so its comments stay. Those of a removed item
   * would seem to describe its neighbour, and go with it.
   */
  readonly keepsComments: boolean;
  /** The comments inside an entry, each on a new line. */
  readonly commentsIn: (entry: Entry) => string;
}

/** The text between two entries, or between an entry and a bracket, split by whom it belongs to. */
interface Gap {
  readonly beforeComma: string;
  readonly hasComma: boolean;
  /** The rest of the earlier entry's line, if that holds a comment. */
  readonly tail: string;
  /** What leads up to the later entry, or to the closing bracket. */
  readonly lead: string;
}

const LINE_BREAK = /[\r\n]/;

/** The new inside of `outline`, made of `pieces`. */
export function rearrange(
  text: string,
  outline: Outline,
  pieces: readonly Piece[],
  style: Style,
): string {
  const { entries, from, to } = outline;
  const count = entries.length;
  /** Gap number `index` lies in front of the entry of that index. */
  const rawGap = (index: number): string =>
    text.slice(entries[index - 1]?.end ?? from, entries[index]?.start ?? to);
  const gap = (index: number): Gap => splitGap(rawGap(index), style, index === count && count > 0);
  const isKept = new Uint8Array(count);
  for (const { source } of pieces) if (source !== undefined) isKept[source] = 1;

  let result = '';
  let isInComment = false;
  /** Text that follows a comment goes on a new line, or it would become part of the comment. */
  const add = (part: string, endsInComment = false): void => {
    if (part === '') return;
    const needsBreak = isInComment && !/^[ \t]*[\r\n]/.test(part);
    result += needsBreak ? style.newLine + part.trimStart() : part;
    isInComment = endsInComment;
  };
  /** For the removed entries right in front of `index`, writes those of their comments that stay. */
  const addCommentsOfRemoved = (index: number): void => {
    let first = index;
    while (first > 0 && !isKept[first - 1]) first--;
    for (let removed = first; removed < index; removed++) {
      add(commentsThatStay(gap(removed), gap(removed + 1), style), true);
      if (style.keepsComments) add(style.commentsIn(entries[removed]!), true);
    }
  };
  /** Writes an entry's comma, and the comments behind it on its line. */
  const endEntry = (source: number | undefined, hasComma: boolean): void => {
    const after = source === undefined ? undefined : gap(source + 1);
    add((after?.beforeComma ?? '') + (hasComma ? style.comma : ''));
    add(after?.tail ?? '', true);
  };

  const [opening, closing] = [gap(0), gap(count)];
  add(opening.tail, true);
  pieces.forEach(({ source, text: body }, index) => {
    const previous = pieces[index - 1];
    if (source !== undefined && previous?.source === source - 1) {
      result += rawGap(source) + body;
      return;
    }
    if (previous) endEntry(previous.source, true);
    if (source !== undefined) addCommentsOfRemoved(source);
    else if (index === pieces.length - 1) addCommentsOfRemoved(count);
    // The first entry is spaced differently from the rest, as in `[1, 2]`. So an entry that moves to
    // or from the front takes the blanks of its new position.
    const lead = source === undefined ? '' : gap(source).lead;
    const blanks = index === 0 && count > 0 ? leadingBlanksOf(opening.lead) : style.separator;
    const keepsOwnBlanks = source !== undefined && (source === 0) === (index === 0);
    add((keepsOwnBlanks ? lead : blanks + lead.trimStart()) + body);
  });
  const last = pieces.at(-1);
  if (last) endEntry(last.source, closing.hasComma);
  if (!last || last.source !== undefined) addCommentsOfRemoved(count);
  add(closing.lead);
  // A closing bracket must not end up inside a comment. A block of YAML has no bracket.
  return isInComment && style.comma ? result + style.newLine : result;
}

/** The blanks before `offset`, if nothing else stands before it on its line. */
export function indentBefore(text: string, offset: number): string | undefined {
  let start = offset;
  while (text[start - 1] === ' ' || text[start - 1] === '\t') start--;
  return LINE_BREAK.test(text[start - 1] ?? '\n') ? text.slice(start, offset) : undefined;
}

export function newlineOf(text: string): string {
  return /\r\n?|\n/.exec(text)?.[0] ?? '\n';
}

function splitGap(text: string, style: Style, isAfterLast: boolean): Gap {
  const masked = maskComments(text, style);
  const comma = masked.indexOf(',');
  const lineLength = masked.slice(comma + 1).search(style.comma ? LINE_BREAK : /[\r\n]|$/);
  if (lineLength < 0 && comma < 0 && isAfterLast) {
    // In `[1 /* one */]`, a comma has to go behind the comment.
    const beforeComma = text.trimEnd();
    return { beforeComma, hasComma: false, tail: '', lead: text.slice(beforeComma.length) };
  }
  const line = text.slice(comma + 1, comma + 1 + Math.max(lineLength, 0));
  const tail = line.trim() === '' ? '' : line;
  return {
    beforeComma: text.slice(0, Math.max(comma, 0)),
    hasComma: comma >= 0,
    tail,
    lead: text.slice(comma + 1 + tail.length),
  };
}

/**
 * What is kept of the comments around a removed entry, given the gaps in front of it and behind it.
 */
function commentsThatStay({ lead }: Gap, { beforeComma, tail }: Gap, style: Style): string {
  if (style.keepsComments) return (lead + beforeComma + tail).trimEnd();
  // What a blank line sets apart from an item is not about that item alone.
  const masked = maskComments(lead, style);
  const blankLines = [...masked.matchAll(/\n[ \t]*\r?\n/g)];
  return lead.slice(0, blankLines.at(-1)?.index ?? 0).trimEnd();
}

/** Blots out the comments, so that a comma or a line break in one is not found. Offsets stay. */
function maskComments(text: string, { comments }: Style): string {
  return text.replace(comments, (comment) => '#'.repeat(comment.length));
}

function leadingBlanksOf(lead: string): string {
  return lead.slice(0, lead.length - lead.trimStart().length);
}
