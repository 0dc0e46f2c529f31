/** The sources of a box, and the form in which each offers a value for a setting. */
import type { DomainSpec } from '../domain/domain-spec';
import type { SettingsErrorCode } from '../base/errors';
import type { Setting } from '../schema/setting';
import type { Cipher } from '../secrets/cipher';
import type { ValueError } from '../values/value-error';
import type { EncodedValue, ValueType } from '../values/value-type';
import type { DottedKeys } from './dotted-keys';
import type { Environment } from './environment';
import type { StoredValues } from './stored-values';

/**
 * Where a setting's value comes from. `defaults` is the option of that name, `default` is the
 * initializer, and `memory` is a change that has not been saved.
 */
export type SettingSource =
  'overrides' | 'environment' | 'store' | 'defaults' | 'default' | 'memory';

/** One entry of `overrides` or `defaults`, or the box's own store. */
export type Layer = { readonly object: object; readonly dottedKeys: DottedKeys } | StoredLayer;

export interface StoredLayer {
  readonly spec: DomainSpec;
  readonly values: StoredValues;
}

export interface Sources {
  /** The strongest first. */
  readonly overrides: readonly Layer[];
  readonly environment: Environment;
  readonly store: StoredLayer;
  readonly defaults: readonly Layer[];
  /** Throws if the box has no key. */
  readonly cipher: (setting: Setting) => Cipher;
}

/** A setting with what its initializer has shown. */
export interface TypedSetting {
  readonly setting: Setting;
  readonly type: ValueType;
}

/** A setting with the value that it has now, and where that came from. */
export interface Subject extends TypedSetting, EncodedValue {
  readonly taken: readonly Offer[];
}

export interface Offer {
  readonly source: SettingSource;
  /** The variable, or the store's location. */
  readonly origin?: string;
  /** What a message calls the value. */
  readonly subject: string;
  /** The origin with the line. It may read the file again. */
  readonly locate?: () => string;
  /** The variables, other than `origin`, that the value rests on. */
  readonly variables?: readonly string[];
  /** Where in the value they stand: the stored keys. */
  readonly filledIn?: readonly (readonly string[])[];
  /** It is only a first reading of some text, so nobody is told if it is refused. */
  readonly isTentative?: boolean;
  /** It only stands in for the offer before it, which therefore takes no parts from it. */
  readonly isRetry?: boolean;
  /** It gives one part of the value, and the weaker offers give the rest. */
  readonly isPart?: boolean;
  /** No message may show the value, although the setting is not secret. */
  readonly isHidden?: boolean;
  /** A sentence to add to a refusal, if its likely cause is known. */
  readonly advice?: () => string | undefined;
  /** It is the value that the setting had before its variable's file changed. */
  readonly isLastGood?: boolean;
  /**
   * Throws a `ValueError` or an `Unusable`.
   *
   * @param onFlaw Gets what is wrong with a value that can still be used.
   * @param below Gives what the weaker sources make of the setting, for the parts that this offer lacks.
   */
  read(onFlaw: (flaw: ValueError | Unusable) => void, below: () => EncodedValue): EncodedValue;
}

/** Why an offer cannot be used, as a whole sentence. */
export class Unusable extends Error {
  constructor(
    reason: string,
    readonly code?: SettingsErrorCode,
  ) {
    super(reason);
  }
}

export function isOverride(source: SettingSource | undefined): boolean {
  return source === 'overrides' || source === 'environment';
}

/** The variables, other than its origin, that have gone into a value. */
export function variablesIn(taken: readonly Offer[]): string[] {
  const names = taken.flatMap(({ source, origin, variables = [] }, index) =>
    index > 0 && source === 'environment' ? [origin!] : variables,
  );
  return [...new Set(names)];
}

/** An offer that is refused for `reason`, a whole sentence. */
export function badOffer(about: Omit<Offer, 'read'>, reason: string): Offer {
  return {
    ...about,
    read() {
      throw new Unusable(reason);
    },
  };
}

/** The names that a secret may have been encrypted for, so that it cannot be moved to another setting. */
export function sealingKeysOf({ storedPaths }: Setting): string[] {
  return storedPaths.map((path) => path.join('.'));
}
