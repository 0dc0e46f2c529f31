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
