/** What the server and the browser both know about the page's language. */

/**
 * The page's own texts, for a translator. A word in braces stands for something that is filled in.
 *
 * @example
 * const missing = pageTexts.filter((text) => !(text in german));
 */
export const pageTexts = [
  'Settings',
  'Pages',
  'General',
  'More',
  'Search settings',
  'Changed',
  'Settings found: {count}',
  'Show more',
  'Reset {title}',
  'Set',
  'Not set',
  'Set. Type to replace',
  'Set by the environment: {variable}',
  'Set by {location}',
  'Set when the app was started',
  'Set by the deployment',
  'Set by the deployment: {variable}',
  'From {location}',
  'A stored value was refused: {reason}',
  'Not saved: a change lasts until the app stops.',
  'Add',
  'Add…',
  'Cancel',
  'Name',
  'Value',
  'Add to {title}',
  'Add the item to {title}',
  'Remove item {number} from {title}',
  '{title}, item {number}',
  '{title}, new item',
  '{title}: {field}',
  'Enter a number.',
  'Enter a whole date.',
  'Enter a name.',
  'Enter a value.',
  'Enter a value for {field}.',
  'There is already an entry named {name}.',
  'JSON, such as true, 8080 or "text"',
  'This is not valid JSON: {reason}',
  'The server cannot be reached.',
  'The server answered with status {0}, and no settings.',
  'You are not allowed to see these settings. Sign in first.',
  "The request failed. See the server's log.",
  'The request failed.',
  'This page is not allowed to use the settings.',
  'This page is not connected to the settings.',
  'This setting cannot be changed here.',
  'This value cannot be stored.',
  'This value is too large.',
  'This does not fit a setting that cannot be changed here.',
  'It is not valid.',
  '{title} is not valid.',
  'A newer version of the app has saved these settings. Update the app.',
  'The app lacks the key for this secret.',
  'The settings cannot be read or stored at the moment. Try again later.',
  'Not saved yet.',
  'Not saved yet: {titles}',
  'To save, check: {titles}',
  'Save',
  'Discard',
] as const;

export type PageText = (typeof pageTexts)[number];

/**
 * Translations, by the text that the page would show without them.
 *
 * @example
 * const german: Translations = { Cancel: 'Abbrechen', 'Reset {title}': '{title} zurücksetzen' };
 */
export type Translations = Readonly<Record<string, string>>;

const RIGHT_TO_LEFT_SCRIPTS = ['Adlm', 'Arab', 'Hebr', 'Nkoo', 'Rohg', 'Syrc', 'Thaa'];

/** Undefined if `language` is no language tag. */
export function directionOf(language: string): 'ltr' | 'rtl' | undefined {
  try {
    // Not every browser has Intl.Locale's own getTextInfo().
    const { script = '' } = new Intl.Locale(language).maximize();
    return RIGHT_TO_LEFT_SCRIPTS.includes(script) ? 'rtl' : 'ltr';
  } catch {
    return undefined;
  }
}
