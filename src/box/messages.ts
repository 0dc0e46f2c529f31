/** Errors that several parts of the box raise. */
import path from 'node:path';
import { SettingsError, SettingsValidationError } from '../base/errors';
import type { Setting } from '../schema/setting';
import type { SettingSource } from '../sources/offers';
import { sentence } from '../sources/choice';
import type { Breach } from '../values/adapters/breaches';
import { preview, type ValueError } from '../values/value-error';

/** A setting or section whose rules a write would break. */
export interface Broken {
  readonly setting: Setting;
  readonly breaches: readonly Breach[];
}

const causes = new WeakMap<object, readonly Broken[]>();

/** The rules that a refused write would have broken. Empty for any other error. */
export function breachesBehind(error: unknown): readonly Broken[] {
  return causes.get(error as object) ?? [];
}

export function refusal(
  setting: Setting,
  value: unknown,
  reasons: readonly string[],
  broken: readonly Broken[] = [],
): SettingsError {
  const shown = setting.options.secret ? 'the value' : preview(value);
  const error = new SettingsValidationError(
    'INVALID_VALUE',
    `${setting.label}: ${shown} was not saved: ${sentence(reasons)}`,
    { setting: setting.name, reasons: [...new Set(reasons)] },
  );
  causes.set(error, broken);
  return error;
}

export function unsupported(
  setting: Setting,
  error: ValueError,
  what = 'was not saved',
): SettingsError {
  const reason = error.describe(setting.name, Boolean(setting.options.secret));
  return new SettingsValidationError(
    error.isOverLimit ? 'LIMIT_EXCEEDED' : 'UNSUPPORTED_VALUE',
    `${setting.label} ${what}: ${reason}.`,
    { setting: setting.name, reasons: [reason] },
  );
}

export function misuse(label: string, advice: string): SettingsError {
  return new SettingsError('INVALID_CALL', `${label}: ${advice}.`);
}

export function noSecretKey({ label, name }: Setting): SettingsError {
  return new SettingsError(
    'NO_SECRET_KEY',
    `${label} is secret, but there is no key to encrypt it with. Set the secretKey option: 32 random bytes or a passphrase.`,
    { setting: name },
  );
}

export function unclearAssignment({ label, name, field }: Setting): SettingsError {
  return new SettingsError(
    'AMBIGUOUS_ASSIGNMENT',
    `${label} is set in a constructor, in a way that could be its initializer as well as an assignment. ` +
      `It was taken as the default, and nothing was stored. To store it, write this.updateSettings({ ${field}: ... }); ` +
      'for a default, write a field with @persisted and an initializer that does not read the setting.',
    { setting: name },
  );
}

export function changedTooLate({ label, name }: Setting): SettingsError {
  const message =
    `${label} was changed through an object that it no longer holds, and that was not saved. ` +
    'Read the setting from the box each time that you change it.';
  return new SettingsError('UNSAVED_CHANGE', message, { setting: name });
}

export function overridden(
  { label, name }: Setting,
  source: SettingSource,
  origin?: string,
): SettingsError {
  const isVariable = source === 'environment';
  // A variable from `envDirectory` goes by its file.
  const why =
    isVariable && path.isAbsolute(origin!)
      ? `the file ${origin} overrides it. Change or remove that file`
      : isVariable
        ? `the environment variable ${origin} overrides it. Change or unset that variable`
        : `${origin ?? 'the overrides option'} overrides it. Change or remove it there`;
  const code = isVariable ? 'SET_BY_ENVIRONMENT' : 'SET_BY_OVERRIDE';
  return new SettingsError(code, `${label} was not changed: ${why}.`, { setting: name });
}

export function externalSecret({ label, name }: Setting): SettingsError {
  const message = `${label} was not changed: it is an external secret, which is never stored. Give it by its variable, overrides or defaults.`;
  return new SettingsError('SET_BY_ENVIRONMENT', message, { setting: name });
}

export function holdsVariables({ label, name }: Setting, variables: string[]): SettingsError {
  const message =
    `${label} was not changed: that would store text from ${variables.join(', ')}, and a variable is never stored. ` +
    'Assign a whole new value, or change the file that names the variable.';
  return new SettingsError('SET_BY_ENVIRONMENT', message, { setting: name });
}
