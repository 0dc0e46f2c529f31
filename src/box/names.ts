/** The types that check setting names. A compiler cannot see decorators, so any data property passes. */

import type { SettingsChange } from './events';

/** The members of `SettingsBox` that are not methods. */
type BoxMember =
  | 'disableAutoSave'
  | 'excludedAutoSaveProperties'
  | 'excludedProperties'
  | 'excludedResetProperties';

/** The names of the settings of a box. */
export type SettingName<Box> = Exclude<
  {
    [Name in keyof Box]-?: Box[Name] extends (...args: never[]) => unknown ? never : Name;
  }[keyof Box] &
    string,
  BoxMember
>;

/** The settings of a box as a plain object. */
export type SettingsValues<Box> = Pick<Box, SettingName<Box> & keyof Box>;

/**
 * Inside a subclass, TypeScript cannot work out `SettingName<this>`. It can check that `this` has
 * data under a name, which the second signature of each method relies on.
 */
export type HasData<Name extends PropertyKey> = {
  [Key in Extract<Name, string>]?: Key extends BoxMember
    ? never
    : string | number | bigint | boolean | null | (object & { readonly call?: never });
};

/** A `Set` of setting names. Any `Set<string>` can be assigned; its names are checked at run time. */
export interface SettingNameSet<Box> extends Omit<Set<string>, 'add' | 'delete' | 'has'> {
  add(name: keyof Box & string): unknown;
  delete(name: keyof Box & string): boolean;
  has(name: keyof Box & string): boolean;
}

/** A change of any setting. Checking `name` narrows `value`. */
export type AnyChange<Box> = [SettingName<Box>] extends [never]
  ? SettingsChange
  : {
      [Name in SettingName<Box>]: SettingsChange<Name, Box[Name & keyof Box]>;
    }[SettingName<Box>];
