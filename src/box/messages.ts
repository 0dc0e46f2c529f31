/** Errors that several parts of the box raise. */
import { SettingsError, SettingsValidationError } from '../errors';
import { preview, type ValueError } from '../values/value-error';

interface Subject {
  readonly name: string;
  readonly label: string;
  readonly options: { readonly secret?: boolean };
}

export function asyncRuleError(label: string): SettingsError {
  return new SettingsError(
    'ASYNC_RULE',
    `${label} has an asynchronous rule or schema, which an assignment cannot wait for. ` +
      'Make it synchronous, or run that check yourself before you assign.',
  );
}

/** A rule's message may quote the value. For a secret it is kept only if it clearly does not. */
export function reasonsFor(
  { name, options }: Subject,
  value: unknown,
  reasons: string[],
): string[] {
  if (!options.secret || value === undefined || value === null || value === '') return reasons;
  const spellings = typeof value === 'string' ? [value, JSON.stringify(value).slice(1, -1)] : [''];
  const quotes = (reason: string): boolean =>
    spellings.some((text) => reason.toLowerCase().includes(text.toLowerCase().slice(0, 6)));
  return [
    ...new Set(reasons.map((one) => (quotes(one) ? `${name} does not meet its rules` : one))),
  ];
}

export function sentence(reasons: readonly string[]): string {
  return `${reasons.map((reason) => reason.replace(/\.$/, '')).join('; ')}.`;
}

export function shown({ options }: Subject, value: unknown): string {
  return options.secret ? 'the value' : preview(value);
}

export function refusal(
  subject: Subject,
  value: unknown,
  reasons: readonly string[],
): SettingsError {
  return new SettingsValidationError(
    'INVALID_VALUE',
    `${subject.label}: ${shown(subject, value)} was not saved: ${sentence(reasons)}`,
    { setting: subject.name, reasons },
  );
}

export function unsupported(
  subject: Subject,
  error: ValueError,
  what = 'was not saved',
): SettingsError {
  const reason = error.describe(subject.name, subject.options.secret ?? false);
  return new SettingsValidationError(
    error.isOverLimit ? 'LIMIT_EXCEEDED' : 'UNSUPPORTED_VALUE',
    `${subject.label} ${what}: ${reason}.`,
    { setting: subject.name, reasons: [reason] },
  );
}
