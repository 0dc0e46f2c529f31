import { inspect } from 'node:util';
import { isList, kindOf } from './kinds';

import type { Path } from './merge/path';

export type { Path };

/** A value could not be encoded or decoded. The box adds the setting's name and the way out. */
export class ValueError extends Error {
  readonly path: Path;

  /**
   * @param reason Continues a sentence about the part at `path`. Never holds a value.
   * @param found The part itself, where it helps to show it.
   * @param isOverLimit The value is refused for its depth, not for its type.
   */
  constructor(
    path: Path,
    readonly reason: string,
    readonly found?: { value: unknown },
    readonly isOverLimit = false,
  ) {
    super(reason);
    this.path = [...path];
  }

  /** For example `"windows"[0].width is "wide", but a number is expected`. */
  describe(root: string, isSecret: boolean): string {
    if (isSecret) return `${root} ${this.found ? `is not valid: ${this.reason}` : this.reason}`;
    const subject = root + spellPath(this.path);
    return this.found
      ? `${subject} is ${outline(this.found.value)}, but ${this.reason}`
      : `${subject} ${this.reason}`;
  }
}

function spellPath(path: Path): string {
  const steps = path.map((step) =>
    /^[a-z_$][\w$]*$/i.test(String(step)) ? `.${step}` : `[${JSON.stringify(step)}]`,
  );
  return steps.length > 12 ? `${steps.slice(0, 12).join('')}...` : steps.join('');
}

/** A short spelling of a value for a message. */
export function preview(value: unknown): string {
  const text =
    typeof value === 'string'
      ? JSON.stringify(value.slice(0, 80))
      : inspect(value, { depth: 1, breakLength: Infinity, compact: true, maxArrayLength: 5 });
  return text.length > 60 ? `${text.slice(0, 57)}...` : text;
}

/**
 * As `preview`, for a value that a person wrote. An object or a list is only named, since a line that
 * is indented by mistake can put a password inside it.
 */
export function outline(value: unknown): string {
  const kind = kindOf(value);
  if (isList(kind)) return 'a list';
  return kind === 'object' || kind === 'class' || kind === 'Map' ? 'an object' : preview(value);
}

/** The result of `work`, or `undefined` if a value did not fit. Other errors pass. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof ValueError) return undefined;
    throw error;
  }
}
