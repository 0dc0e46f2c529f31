/** Puts every text into the app's language. */
import { type PageText, pageTexts, type Translations } from '../texts';

export type Translate = Translations | ((text: string) => string | undefined);

const PLACEHOLDER = /\{(\w+)\}/g;
export const QUOTED = /"(?:[^"\\]|\\.)*"/.source;
const NUMBER = /-?\d+(?:\.\d+)?/g;
/** What differs between two messages of one kind. */
const VARYING = [NUMBER, new RegExp(`${QUOTED}|${NUMBER.source}`, 'g')];

export class Wording {
  /** @param language For dates. Default: the browser's. */
  constructor(
    private readonly translations: Translate = {},
    readonly language?: string,
  ) {}

  /** A text of the app: a title, a description, a choice or a unit. */
  app(text: string): string {
    // A table that was written for an earlier release has "Client id" for "Client ID".
    const earlier =
      /[A-Z]{2}|IPv/.test(text) && text[0]!.toUpperCase() + text.slice(1).toLowerCase();
    return this.#lookUp(text) ?? (earlier ? this.#lookUp(earlier) : undefined) ?? text;
  }

  /** A text of the page itself. */
  own(text: PageText, values: Record<string, string | number> = {}): string {
    return fill(this.app(text), values);
  }

  /** As `own`, with an element in the placeholder's place. */
  around<Part>(text: PageText, element: Part): (Part | string)[] {
    const [before = '', , after = ''] = this.app(text).split(PLACEHOLDER);
    return [before, element, after];
  }

  list(texts: readonly string[]): string {
    return new Intl.ListFormat(this.language ?? 'en', { style: 'narrow' }).format(texts);
  }

  /** Is it one of the page's own texts? */
  knows(text: string): boolean {
    return (pageTexts as readonly string[]).includes(text);
  }

  /** The translation of a rule's message: word for word, or with `{0}` and `{1}` for its numbers and quoted texts. */
  rule(message: string, title: string): string | undefined {
    for (const varying of VARYING) {
      const parts: string[] = [];
      const pattern = message.replace(varying, (part) => `{${parts.push(part) - 1}}`);
      const translated = this.#lookUp(message) ?? this.#lookUp(pattern);
      if (translated) return fill(translated, { ...parts, title } as object);
    }
    return undefined;
  }

  /** Translation libraries answer a text that they do not know with that same text. */
  #lookUp(text: string): string | undefined {
    const { translations } = this;
    const found = typeof translations === 'function' ? translations(text) : translations[text];
    return typeof found === 'string' && found !== '' && found !== text ? found : undefined;
  }
}

function fill(text: string, values: object): string {
  const byName = new Map(Object.entries(values));
  return text.replace(PLACEHOLDER, (whole, name: string) => String(byName.get(name) ?? whole));
}
