/**
 * The stable part of an error. Messages may be reworded; codes stay.
 *
 * @example
 * const worthRetrying: SettingsErrorCode[] = ['LOCK_TIMEOUT', 'STORE_UNAVAILABLE'];
 */
export type SettingsErrorCode =
  | 'INVALID_DEFINITION'
  | 'INVALID_OPTION'
  | 'INVALID_CALL'
  | 'UNKNOWN_SETTING'
  | 'NO_APP_NAME'
  | 'AMBIGUOUS_DOMAIN'
  | 'AMBIGUOUS_ASSIGNMENT'
  | 'MISSING_PACKAGE'
  | 'SLOW_START'
  | 'ASYNC_STORE'
  | 'ASYNC_RULE'
  | 'INVALID_VALUE'
  | 'UNSUPPORTED_VALUE'
  | 'UNSAVED_CHANGE'
  | 'INVALID_STORED_VALUE'
  | 'INVALID_ENVIRONMENT'
  | 'SET_BY_ENVIRONMENT'
  | 'SET_BY_OVERRIDE'
  | 'NO_SECRET_KEY'
  | 'WRONG_SECRET_KEY'
  | 'MIGRATION_FAILED'
  | 'NEWER_DATA'
  | 'LISTENER_FAILED'
  | 'READ_FAILED'
  | 'WRITE_FAILED'
  | 'LOCK_TIMEOUT'
  | 'DAMAGED_DATA'
  | 'LIMIT_EXCEEDED'
  | 'STORE_UNAVAILABLE';

/**
 * What an error may carry beside its message.
 *
 * @example
 * new SettingsError('INVALID_VALUE', 'The port is in use.', { setting: 'db.port', cause });
 */
export interface SettingsErrorOptions {
  /** The name or path of the setting concerned. */
  setting?: string;
  /** The error that led to this one, such as that of the file system. */
  cause?: unknown;
}

/**
 * Everything that settings-box throws, or hands to `onProblem`.
 *
 * @example
 * if (error instanceof SettingsError && error.code === 'WRITE_FAILED') showDiskWarning();
 */
export class SettingsError extends Error {
  /** `'SettingsError'`, or the name of the subclass. */
  override name = 'SettingsError';
  /**
   * What kind of error it is. Unlike the message, it stays the same between releases.
   *
   * @example
   * if (error.code === 'WRONG_SECRET_KEY') askForPassword();
   */
  readonly code: SettingsErrorCode;
  /**
   * The name or path of the setting concerned, if there is just one.
   *
   * @example
   * if (error.setting === 'db.port') portField.focus();
   */
  declare readonly setting?: string;

  /**
   * For a store or a test of your own. The message should say what happened, where, and what to do.
   *
   * @example
   * throw new SettingsStoreError('READ_FAILED', `${url} did not answer. Check the VPN.`, { cause });
   */
  constructor(code: SettingsErrorCode, message: string, options: SettingsErrorOptions = {}) {
    super(message, 'cause' in options ? { cause: options.cause } : undefined);
    this.code = code;
    if (options.setting !== undefined) this.setting = options.setting;
  }
}

/**
 * A value was refused. `reasons` holds the rules' own messages, fit to show beside a field.
 *
 * @example
 * if (error instanceof SettingsValidationError) showBesideField(error.reasons);
 */
export class SettingsValidationError extends SettingsError {
  /** Always `'SettingsValidationError'`. */
  override name = 'SettingsValidationError';
  /**
   * One sentence for each rule that the value breaks.
   *
   * @example
   * error.reasons; // ['fontSize must not be less than 8']
   */
  readonly reasons: readonly string[];

  /**
   * As for `SettingsError`, with the `reasons` among the options.
   *
   * @example
   * new SettingsValidationError('INVALID_VALUE', 'The port was not saved.', {
   *   setting: 'port',
   *   reasons: ['port is in use'],
   * });
   */
  constructor(
    code: SettingsErrorCode,
    message: string,
    options: SettingsErrorOptions & { reasons: readonly string[] },
  ) {
    super(code, message, options);
    this.reasons = options.reasons;
  }
}

/**
 * A store could not read or write, or found its data damaged.
 *
 * @example
 * if (error instanceof SettingsStoreError) console.error(error.message, error.cause);
 */
export class SettingsStoreError extends SettingsError {
  /** Always `'SettingsStoreError'`. */
  override name = 'SettingsStoreError';
}

/** The message of anything thrown, from any realm. */
export function messageOf(error: unknown): string {
  const message = (error as { message?: unknown } | null | undefined)?.message;
  return typeof message === 'string' ? message : String(error);
}

/** The `code` of anything thrown, such as `ENOENT`. */
export function codeOf(error: unknown): string {
  return String((error as { code?: unknown } | null | undefined)?.code);
}

/** Gives an error from a store's engine a code and a place. */
export function storeError(
  code: 'READ_FAILED' | 'WRITE_FAILED',
  location: string,
  cause: unknown,
  { reason = messageOf(cause), advice = 'Check the store and try again.' } = {},
): SettingsError {
  if (cause instanceof SettingsError) return cause;
  const verb = code === 'READ_FAILED' ? 'read' : 'written';
  const message = `${location} could not be ${verb} (${reason}). ${advice}`;
  return new SettingsStoreError(code, message, { cause });
}

/** The error for an optional package that a part of settings-box needs. */
export function missingPackage(part: string, name: string, cause: unknown): SettingsError {
  const reason = messageOf(cause).split('\n')[0];
  const message = `${part} could not load the package ${name} (${reason}). Run "npm install ${name}".`;
  return new SettingsError('MISSING_PACKAGE', message, { cause });
}

/** Where a problem goes when nobody asked for it. */
export function warn(problem: SettingsError): void {
  process.emitWarning(problem.message, { type: 'SettingsWarning', code: problem.code });
}

/** A sentence that offers the known name nearest to `name`, or else lists the known ones. */
export function suggest(name: string, known: readonly string[]): string {
  const letters = (text: string): string => [...text.toLowerCase()].sort().join('');
  // Sorted letters also match a name in which two are swapped. A near name has one more or fewer.
  const isNear = (other: string): boolean => {
    const [short, long] = [letters(name), letters(other)].sort((a, b) => a.length - b.length);
    return [...long!].some((_, i) => short === long!.slice(0, i) + long!.slice(i + 1));
  };
  const near = known.find((other) => letters(other) === letters(name)) ?? known.find(isNear);
  if (near) return `Did you mean "${near}"?`;
  return `Use one of: ${known.slice(0, 30).join(', ')}${known.length > 30 ? ', ...' : ''}.`;
}
