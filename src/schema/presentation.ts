/** The words in which a setting is described to a page. Browser code shares them. */
import type { Json } from '../base/json';

export const CONTROLS = [
  'switch',
  'text',
  'multiline',
  'password',
  'number',
  'slider',
  'choice',
  'date',
  'color',
  'list',
  'record',
  'fields',
  'readonly',
  'json',
  'hidden',
] as const;

/** How the preferences page shows a setting. `hidden` keeps it off the page. */
export type SettingControl = (typeof CONTROLS)[number];

/** One entry of a choice. */
export interface SettingChoice {
  readonly value: string | number | boolean | null;
  readonly title: string;
}

/** What the rules or the schema of a setting allow. */
export interface SettingLimits {
  readonly min?: number;
  readonly max?: number;
  readonly minLength?: number;
  readonly maxLength?: number;
  readonly integer?: boolean;
}

/** How to edit a value: a whole setting, an item of a list, or a field of an object. */
export interface ValueEditor {
  readonly control: SettingControl;
  readonly type: string;
  readonly limits: SettingLimits;
  readonly choices?: readonly SettingChoice[];
  readonly step?: number;
  readonly unit?: string;
  /** What to send for an emptied field, if it can be without a value. */
  readonly empty?: Json;
  /** For a `list` or a `record`: how to edit each entry. Default: as text. */
  readonly item?: ValueEditor;
  /** For the control `fields`. */
  readonly fields?: readonly ValueField[];
}

/** A field of an object that is edited as a form. */
export interface ValueField extends ValueEditor {
  readonly key: string;
  readonly title: string;
  /** What a new object starts with. */
  readonly initial?: Json;
}

/** The options of `@persisted` that shape the preferences page. */
export interface PresentationOptions {
  /**
   * The label on the preferences page. Default: the property's name, in words.
   *
   * @example
   * @persisted({ title: 'Text size' }) fontSize = 14;
   */
  title?: string;
  /**
   * A line of help below the label.
   *
   * @example
   * @persisted({ description: 'Takes effect at the next start.' }) useGpu = true;
   */
  description?: string;
  /**
   * The group of rows on the preferences page.
   *
   * @example
   * @persisted({ group: 'Appearance' }) theme = 'light';
   */
  group?: string;
  /**
   * The child page of the preferences page.
   *
   * @example
   * @persisted({ page: 'Advanced' }) useGpu = true;
   */
  page?: string;
  /**
   * What the page offers: values, values with titles, or titles by value.
   *
   * @example
   * @persisted({ choices: { light: 'Day', dark: 'Night' } }) theme = 'light';
   */
  choices?: readonly (SettingChoice | SettingChoice['value'])[] | Readonly<Record<string, string>>;
  /**
   * Overrides the control that the type and the rules suggest.
   *
   * @example
   * @persisted({ control: 'multiline' }) signature = '';
   */
  control?: SettingControl;
  /**
   * How far a slider or an arrow key moves a number. It is no rule: other values stay valid.
   *
   * @example
   * @persisted({ step: 0.1 }) volume = 0.5;
   */
  step?: number;
  /**
   * Shown after a number.
   *
   * @example
   * @persisted({ unit: 'ms', step: 100 }) timeout = 500;
   */
  unit?: string;
  /**
   * The page lets the user change the setting, or a section's fields, only while this is true. It
   * gets the box, and the section that the property is in. Give the parameters their types.
   *
   * @example
   * @persisted({ enabledWhen: (config: Config) => config.useProxy }) proxyHost = '';
   */
  enabledWhen?: (settings: never, section: never) => boolean;
  /**
   * As `enabledWhen`, but the page leaves the row out.
   *
   * @example
   * @persisted({ visibleWhen: (_, tls: Tls) => tls.enabled }) certificate = '';
   */
  visibleWhen?: (settings: never, section: never) => boolean;
}

/** The values of a list of `choices`. The keys of a table of titles do not tell their type. */
export function choiceValuesOf({ choices }: PresentationOptions): unknown[] | undefined {
  if (!Array.isArray(choices)) return undefined;
  return choices.map((one: unknown) =>
    typeof one === 'object' && one ? (one as SettingChoice).value : one,
  );
}
