/** The words in which a setting is described to a page. Browser code shares them. */

export const CONTROLS = [
  'switch',
  'text',
  'password',
  'number',
  'slider',
  'choice',
  'date',
  'color',
  'list',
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

/** What the class-validator rules of a setting allow. */
export interface SettingLimits {
  readonly min?: number;
  readonly max?: number;
  readonly minLength?: number;
  readonly maxLength?: number;
  readonly integer?: boolean;
}

/** The options of `@persisted` that shape the preferences page. */
export interface PresentationOptions {
  /** The label on the preferences page. Default: the property's name, in words. */
  title?: string;
  description?: string;
  /** The group of rows on the preferences page. */
  group?: string;
  /** The child page of the preferences page. */
  page?: string;
  /** What the page offers: values, values with titles, or titles by value. */
  choices?: readonly (SettingChoice | SettingChoice['value'])[] | Readonly<Record<string, string>>;
  /** Overrides the control that the type and the rules suggest. */
  control?: SettingControl;
}

/** The values of a list of `choices`. The keys of a table of titles do not tell their type. */
export function choiceValuesOf({ choices }: PresentationOptions): unknown[] | undefined {
  if (!Array.isArray(choices)) return undefined;
  return choices.map((one: unknown) =>
    typeof one === 'object' && one ? (one as SettingChoice).value : one,
  );
}
