/**
 * Reads a class's own source text to foresee which properties its constructor will set up. Nothing
 * in the language says when construction ends; this lets a box run its start-up checks at the last
 * initializer, so that they can fail the `new`. A wrong guess only moves those checks to the box's
 * first use: it never decides whether a value is saved.
 */
import type { Class } from '../../values/kinds';

export interface ClassSource {
  /** Empty where the source is hidden, as in a bytecode bundle. */
  readonly text: string;
  readonly hasConstructor: boolean;
  /** The names of the fields, and of the properties that the constructor assigns. */
  readonly initialized: ReadonlySet<string>;
}

// Any character outside ASCII counts as a letter: Unicode classes are slower to compile.
const TOKEN =
  /\/\/.*|\/\*[^]*?\*\/|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|`(?:[^`\\]|\\[^])*`|\/(?<=[=(,:[!&|?;]\s*\/)(?:[^/\\\n]|\\.)+\/|[\w$#\x80-\uffff]+|\+\+|--|[=!]==?|=>|[-+*/%&|^?]{0,2}=|\S/g;
const ASSIGNS = /^([-+*/%&|^?]{0,2}=|\+\+|--)$/;
const THIS = /^_?this\d*$/;

export function readClassSource(type: Class): ClassSource {
  const text = Function.prototype.toString.call(type);
  if (!/^(class|function)\b/.test(text) || text.endsWith('[native code] }')) {
    return { text: '', hasConstructor: false, initialized: new Set() };
  }
  const tokens = (text.match(TOKEN) ?? []).filter((token) => !/^\/[/*]/.test(token));
  // A class compiled to a function is all constructor.
  const isFunction = tokens[0] === 'function';
  const initialized = new Set<string>();
  let hasConstructor = isFunction;
  let isInConstructor = isFunction;
  let depth = 0;

  tokens.forEach((token, i) => {
    const [twoBack = '', back = '', next = ''] = [tokens[i - 2], tokens[i - 1], tokens[i + 1]];
    const name = token.replace(/^["']|["']$/g, '');
    if ('{(['.includes(token)) {
      depth++;
    } else if ('})]'.includes(token)) {
      if (--depth === 1 && token === '}' && !isFunction) isInConstructor = false;
    } else if (isInConstructor) {
      // `this.a = `, `++this.a`, `this['a'] = `, or a helper's `(this, 'a'`.
      const isAssigned = ASSIGNS.test(next) || /^(\+\+|--)$/.test(tokens[i - 3] ?? '');
      const isQuoted = name !== token && (back === ',' || back === '[');
      if (THIS.test(twoBack) && (isQuoted || (back === '.' && isAssigned))) initialized.add(name);
    } else if (depth === 1 && name === 'constructor' && next === '(') {
      hasConstructor = isInConstructor = true;
    } else if (depth === 1 && next !== '(' && !/^([.:?,+*|&-]|=>?|static|new)$/.test(back)) {
      initialized.add(name);
    }
  });
  return { text, hasConstructor, initialized };
}
