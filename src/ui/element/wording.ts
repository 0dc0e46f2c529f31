/** Puts every text into the app's language. */
import type { RemoteError } from '../../remote/protocol';
import type { PageText, Translations } from '../texts';

export type Translate = Translations | ((text: string) => string | undefined);

const PLACEHOLDER = /\{(\w+)\}/g;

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

  /** Why a request failed, in whole sentences. */
  error({ message, reasons = [message] }: RemoteError, name = '', title = ''): string {
    return reasons.map((reason) => this.#reason(reason, name, title)).join(' ');
  }

  /**
   * Validators call a setting by its name in the code, and put their limits in the text. Both are
   * taken out, so that one translation of "{title} must not be less than {0}." serves every setting.
   */
  #reason(reason: string, name: string, title: string): string {
    const subject = [name, name.split('.').at(-1)].find((one) => reason.startsWith(`${one} `));
    const sentence = /[.!?。؟]$/.test(reason) ? reason : `${reason}.`;
    const rest = sentence.slice(subject?.length);
    const numbers: string[] = [];
    const pattern = rest.replace(/-?\d+(\.\d+)?/g, (number) => `{${numbers.push(number) - 1}}`);
    const translated =
      this.#lookUp(reason) ?? this.#lookUp(subject ? `{title}${pattern}` : pattern);
    if (translated === undefined) return subject ? title + rest : sentence;
    return fill(translated, { ...numbers, title } as object);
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
