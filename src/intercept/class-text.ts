/**
 * A glance at a class's text, to spare work. It only asks whether a word occurs at all, so a comment,
 * a string or a regular expression can make it say "maybe" in error, but never "no".
 */
import type { Class } from '../values/kinds';

const texts = new WeakMap<Class, ClassText>();

export class ClassText {
  /** Undefined where the source is hidden, as in a bytecode bundle. */
  readonly source: string | undefined;
  readonly #words: ReadonlySet<string>;

  private constructor(type: Class) {
    const text = Function.prototype.toString.call(type);
    const isShown = /^(class|function)\b/.test(text) && !/\[native code]\s*}$/.test(text);
    this.source = isShown ? text : undefined;
    this.#words = new Set(text.match(/\.?[\w$]+/g));
  }

  static of(type: Class): ClassText {
    if (!texts.has(type)) texts.set(type, new ClassText(type));
    return texts.get(type)!;
  }

  /** Does `name` stand alone somewhere, as a field's name does? */
  shows(name: string): boolean {
    return this.source !== undefined && this.#words.has(name);
  }

  /** Could the class define a field `name`? */
  mayDefine(name: string): boolean {
    // A compiler may spell other characters as escapes.
    return this.source === undefined || this.#words.has(name) || /[^\w$]/.test(name);
  }

  /** Could its constructor assign `this[name]`? */
  mayAssign(name: string): boolean {
    const hasConstructor = this.#words.has('constructor') || !this.source?.startsWith('class');
    return (
      hasConstructor && (this.#words.has(`.${name}`) || this.source?.includes('this[') !== false)
    );
  }

  /** Could its code keep `this`, pass it on, or use a #private member of it? */
  mayHoldThis(): boolean {
    return this.source === undefined || /\.#|\bthis\b(?!\s*(\.|,\s*["']))/.test(this.source);
  }
}
