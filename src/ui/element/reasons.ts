/**
 * Says why something failed, to a person who knows settings by their titles and has never seen the
 * code. It touches no element.
 */
import type { RemoteBreach, RemoteError, RemoteSetting } from '../../remote/protocol';
import type { ValueEditor, ValueField } from '../../schema/presentation';
import type { PageText } from '../texts';
import { QUOTED, type Wording } from './wording';

/** The messages of these errors are for programmers. Any other is the transport's, and is shown. */
const CODES_BY_TEXT: readonly [PageText, RegExp][] = [
  ['This page is not allowed to use the settings.', /^FORBIDDEN$/],
  ['This page is not connected to the settings.', /^NOT_CONNECTED$/],
  ['This setting cannot be changed here.', /^(SET_BY_\w+|UNKNOWN_SETTING|INVALID_CALL)$/],
  ['This value cannot be stored.', /^UNSUPPORTED_VALUE$/],
  ['This value is too large.', /^(LIMIT_EXCEEDED|PAYLOAD_TOO_LARGE)$/],
  ['A newer version of the app has saved these settings. Update the app.', /^NEWER_DATA$/],
  ['The app lacks the key for this secret.', /^(NO|WRONG)_SECRET_KEY$/],
  [
    'The settings cannot be read or stored at the moment. Try again later.',
    /^(READ_FAILED|WRITE_FAILED|LOCK_TIMEOUT|STORE_UNAVAILABLE)$/,
  ],
  [
    'The request failed.',
    /^(MIGRATION_FAILED|DAMAGED_DATA|BAD_REQUEST|UNSUPPORTED_MEDIA_TYPE|LISTENER_FAILED)$/,
  ],
  [
    'The request failed.',
    /^(ASYNC_(STORE|RULE)|AMBIGUOUS_(DOMAIN|ASSIGNMENT)|NO_APP_NAME|MISSING_PACKAGE|SLOW_START)$/,
  ],
  [
    'The request failed.',
    /^(INVALID_(DEFINITION|OPTION|STORED_VALUE|ENVIRONMENT)|UNSAVED_CHANGE)$/,
  ],
];

/** What the library's own reasons call a way out that only a programmer can take. */
const CODE =
  /@(persisted|Transform|ValidateIf)\b|Settings\(\)|\b(its|a) (codec|schema)\b|\b(secretKey|plainJson|expandEnv|envPrefix)\b/;

/** The library's reasons that speak of how the class is written, or of stored keys. */
const ABOUT_THE_CLASS =
  /is a section, so|not marked secret|is an external secret|both stand for|Assign it again/;

const NAME = /[\p{L}_$][\p{L}\d_$]*(?:\.[\p{L}_$][\p{L}\d_$]*)*/u.source;
/** `.port`, `.0`, `[0]` or `["a b"]`. */
const STEP = `\\.([^\\s.:[]+)|\\[(\\d+|${QUOTED})\\]`;
/** A name with steps into its value. After a colon, class-validator goes on with a field's name. */
const SUBJECT = new RegExp(`^(?:${STEP})*(?=[ :])`, 'u');
/** An ordinary word, such as `name` or `port`, stands for a setting only after one of these. */
const BEFORE_A_NAME =
  /(^|[;:] |\b(but|than|to|from|as|with|without|when|if|unless|and|or|above|below|before|after|in|for|exceed|match|equal|needs|requires) )$/;

export class Reasons {
  /** The settings and their sections, by name. */
  #known = new Map<string, { readonly title: string } & Partial<ValueEditor>>();

  constructor(private readonly wording: Wording) {}

  learn(settings: readonly RemoteSetting[]): void {
    const all = settings.flatMap((setting) => [...(setting.sections ?? []), setting]);
    this.#known = new Map(all.map((one) => [one.name, one]));
  }

  isSetting(name: string): boolean {
    return this.#known.get(name)?.control !== undefined;
  }

  /** With the title of its section, since many sections have an "Enabled" or a "Host". */
  fullTitleOf(name: string): string {
    const [title, field = ''] = [name.replace(/\.?[^.]*$/, ''), name].map((one) =>
      this.titleOf(one),
    );
    return title ? this.wording.own('{title}: {field}', { title, field }) : field;
  }

  titleOf(name: string): string | undefined {
    const found = this.#known.get(name);
    return found && this.wording.app(found.title);
  }

  /** @param row The setting beside which the text is shown. */
  forError({ code, message, reasons, breaches }: RemoteError, row = ''): string {
    if (breaches) return this.forBreaches(breaches, row);
    const [text] = CODES_BY_TEXT.find(([, codes]) => codes.test(code)) ?? [];
    if (text && !this.wording.knows(message)) return this.wording.own(text);
    return this.forBreaches([{ name: row, messages: reasons ?? [message] }], row);
  }

  forBreaches(breaches: readonly RemoteBreach[], row = ''): string {
    const sentences = breaches.flatMap(({ name, messages }) =>
      name === undefined
        ? [this.wording.own('This does not fit a setting that cannot be changed here.')]
        : messages.map((message) => this.#sentence(message, name, name !== row)),
    );
    return [...new Set(sentences)].join(' ');
  }

  /** Each reason starts with the stored key in quotes. */
  forStored(refused: string, name: string): string {
    const starts = new RegExp(`(?<=\\.) (?=${QUOTED})`);
    const subject = new RegExp(`^${QUOTED}( in (defaults|overrides))?`);
    const messages = refused.split(starts).map((reason) => {
      const named = reason.replace(subject, () => name);
      // A rule's own message names the place again.
      const [, rule] = / is not valid: (.*)/s.exec(named) ?? [];
      return rule && this.#subjectOf(rule, name) ? rule : named;
    });
    return this.forBreaches([{ name, messages }], name);
  }

  /**
   * Validators call a setting by its name in the code, and put their limits in the text. Both are
   * taken out, so that one translation of "{title} must not be less than {0}." serves every setting.
   */
  #sentence(reason: string, name: string, mustName: boolean): string {
    const { wording } = this;
    const sentence = /[.!?。؟]$/.test(reason) ? reason : `${reason}.`;
    const subject = this.#subjectOf(sentence, name);
    const title = subject?.title ?? this.titleOf(name) ?? '';
    const translated =
      wording.rule(reason, title) ??
      (subject && wording.rule(`{title}${subject.rest}`, title)) ??
      wording.rule(sentence, title);
    if (translated === undefined && (CODE.test(sentence) || ABOUT_THE_CLASS.test(sentence))) {
      return wording.own('{title} is not valid.', { title });
    }
    const shown = subject ? title + this.#titled(subject.rest, name) : this.#titled(sentence, name);
    // A translator sees the titles, and not the names that the message had.
    const pattern = title ? shown.replaceAll(title, '{title}') : shown;
    const text = translated ?? wording.rule(pattern, title) ?? wording.rule(shown, title) ?? shown;
    return mustName && !text.includes(title)
      ? wording.own('{title}: {field}', { title, field: text })
      : text;
  }

  /** The setting, or the part of its value, with which the sentence starts. */
  #subjectOf(sentence: string, name: string): { title: string; rest: string } | undefined {
    let editor: Partial<ValueEditor> | undefined = this.#known.get(name);
    let title = this.titleOf(name);
    if (title === undefined) return undefined;
    const own = name
      .split('.')
      .map((_, i, steps) => steps.slice(i).join('.'))
      .find((one) => sentence.startsWith(one) && SUBJECT.test(sentence.slice(one.length)));
    // A schema leaves the setting's name out: "0.port: Too big".
    let rest = withKeyQuoted(
      own === undefined ? `.${sentence}` : sentence.slice(own.length),
      editor,
    );
    const hasSteps = Boolean(editor?.item ?? editor?.fields) && /^\[|^[^\s:]+: /.test(rest);
    if (own === undefined && !hasSteps) return undefined;
    const steps = SUBJECT.exec(rest)?.[0] ?? '';
    rest = rest.slice(steps.length);
    const enter = (key: string): void => {
      const field = fieldOf(editor, key);
      title =
        editor?.control === 'list'
          ? this.wording.own('{title}, item {number}', { title: title!, number: Number(key) + 1 })
          : this.wording.own('{title}: {field}', {
              title: title!,
              field: field ? this.wording.app(field.title) : key,
            });
      editor = field ?? editor?.item;
    };
    for (const [, plain, bracketed] of steps.matchAll(new RegExp(STEP, 'gu'))) {
      enter(plain ?? String(JSON.parse(bracketed!)));
    }
    const [, last = ''] = /^: (\S+) /.exec(rest) ?? [];
    if (!fieldOf(editor, last)) return { title, rest };
    enter(last);
    return { title, rest: rest.slice(last.length + 2) };
  }

  /** Puts titles for the names of the setting, and of those that its rules can see. */
  #titled(text: string, name: string): string {
    const scopes = name.split('.').map((_, i, steps) => steps.slice(0, steps.length - i));
    const titled = text.replace(new RegExp(`${QUOTED}|${NAME}`, 'gu'), (word, at: number) => {
      const isOrdinary = /^\p{Ll}+$/u.test(word);
      const before = text.slice(0, at);
      if (/\bone of\b/.test(before) || (isOrdinary && !BEFORE_A_NAME.test(before))) return word;
      const titles = [...scopes, []].map((scope) => this.titleOf([...scope, word].join('.')));
      return titles.find(Boolean) ?? word;
    });
    return titled.replace(/^each value/, 'Each value');
  }
}

/** A message has the property's name. If the field is stored under another key, only its title spells that. */
function fieldOf(editor: Partial<ValueEditor> | undefined, name: string): ValueField | undefined {
  const letters = (text: string): string => text.replace(/[-_\s]/g, '').toLowerCase();
  const fields = editor?.fields ?? [];
  return (
    fields.find(({ key }) => key === name) ??
    fields.find(({ title }) => letters(title) === letters(name))
  );
}

/** Validators do not quote a record's key, which may hold dots and spaces. It ends where a field's name begins. */
function withKeyQuoted(steps: string, editor: Partial<ValueEditor> | undefined): string {
  if (editor?.control !== 'record' || !steps.startsWith('.')) return steps;
  const ends = [...steps.matchAll(/(?:\.|: )(?=([^\s.:[]+))/g)];
  const end = ends.find(({ index, 1: name }) => index > 0 && fieldOf(editor.item, name!))?.index;
  return end ? `[${JSON.stringify(steps.slice(1, end))}]${steps.slice(end)}` : steps;
}
