/** The types that check setting names. A compiler cannot see decorators, so any data property passes. */

import type { SECTION } from '../schema/section';
import type { SettingsChange } from '../box/listeners';

/** The members of `SettingsBox` that are not methods. */
export type BoxMember =
  | 'disableAutoSave'
  | 'excludedAutoSaveProperties'
  | 'excludedProperties'
  | 'excludedResetProperties';

/**
 * The names of the settings of a box.
 *
 * @example
 * const name: SettingName<AppSettings> = 'theme';
 */
export type SettingName<Box> = Exclude<
  {
    [Name in keyof Box]-?: Box[Name] extends (...args: never[]) => unknown ? never : Name;
  }[keyof Box] &
    string,
  BoxMember
>;

/**
 * The settings of a box as a plain object.
 *
 * @example
 * const before: SettingsValues<AppSettings> = app.toJSON();
 */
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

/** As the type of `this`, it makes the compiler infer a class's members, inside that class too. */
export type Members<Box> = { [Name in keyof Box]: Box[Name] };

/** `NoInfer`, for compilers that lack it. */
export type Given<Type> = [Type][Type extends unknown ? 0 : never];

/**
 * A function. Were it written as a plain one, a subclass with more settings could not stand in for its
 * parent, which mixins need.
 */
export type Listener<Change> = ((change: Change) => void) & { readonly listener?: never };

/** Objects that are always one value. */
export type Whole =
  | Iterable<unknown>
  | Date
  | RegExp
  | { readonly href: string; toJSON(): string }
  | ((...args: never[]) => unknown);

/** Could a value of this type be a section? The compiler cannot see `section: true`. */
export type MayBeSection<Value> = 0 extends 1 & Value
  ? false
  : [Value] extends [object]
    ? [Extract<Value, Whole>] extends [never]
      ? string extends keyof Value
        ? false
        : true
      : false
    : false;

/** Is it a `SettingsSection`? */
export type IsSection<Value> =
  MayBeSection<Value> extends true ? (typeof SECTION extends keyof Value ? true : false) : false;

/** The compiler stops at this depth, since a type may hold its own kind. */
export type MaxDepth = 7;

type PathsBelow<Value, Depth extends unknown[]> = Depth['length'] extends MaxDepth
  ? never
  : {
      [Name in SettingName<Value>]: MayBeSection<Value[Name & keyof Value]> extends true
        ? Name | `${Name}.${PathsBelow<Value[Name & keyof Value], [...Depth, 0]>}`
        : Name;
    }[SettingName<Value>];

/**
 * The names of a box's settings and sections, and the dotted paths of the sections' fields.
 *
 * @example
 * const path: SettingPath<Config> = 'db.port';
 */
export type SettingPath<Box> = 0 extends 1 & Box ? Box[keyof Box] & string : PathsBelow<Box, []>;

/**
 * The type of the setting at a name or path.
 *
 * @example
 * const port: SettingValue<Config, 'db.port'> = 5432;
 */
export type SettingValue<Box, Path extends string> = Path extends `${infer Head}.${infer Rest}`
  ? SettingValue<Box[Head & keyof Box], Rest>
  : Box[Path & keyof Box];

/** The paths of a box's `SettingsSection`s. */
export type SectionPath<Box, Depth extends unknown[] = []> = Depth['length'] extends MaxDepth
  ? never
  : {
      [Name in SettingName<Box>]: IsSection<Box[Name & keyof Box]> extends true
        ? Name | `${Name}.${SectionPath<Box[Name & keyof Box], [...Depth, 0]>}`
        : never;
    }[SettingName<Box>];

/** New values for some settings. A section takes some of its fields, nested or by their paths. */
export type SettingsPatch<Box> = {
  [Name in SettingName<Box> & keyof Box]?: MayBeSection<Box[Name]> extends true
    ? Box[Name] | SettingsPatch<Box[Name]>
    : Box[Name];
} & { [Path in Extract<SettingPath<Box>, `${string}.${string}`>]?: SettingValue<Box, Path> };

/** A `Set` of setting names. Any `Set<string>` can be assigned; its names are checked at run time. */
export interface SettingNameSet<Box> extends Omit<Set<string>, 'add' | 'delete' | 'has'> {
  add<Self>(this: { readonly of?: Members<Self> }, path: SettingPath<Self>): unknown;
  add(name: keyof Box & string): unknown;
  delete<Self>(this: { readonly of?: Members<Self> }, path: SettingPath<Self>): boolean;
  delete(name: keyof Box & string): boolean;
  has<Self>(this: { readonly of?: Members<Self> }, path: SettingPath<Self>): boolean;
  has(name: keyof Box & string): boolean;
  /** Only for the compiler. */
  readonly of?: Box;
}

export type ChangeWithin<
  Value,
  Prefix extends string,
  Depth extends unknown[] = [],
> = Depth['length'] extends MaxDepth
  ? never
  : {
      [Name in SettingName<Value>]: IsSection<Value[Name & keyof Value]> extends true
        ? ChangeWithin<Value[Name & keyof Value], `${Prefix}${Name}.`, [...Depth, 0]>
        : SettingsChange<`${Prefix}${Name}`, Value[Name & keyof Value]>;
    }[SettingName<Value>];

/** A change of any field of the section at `Path`. Checking `name` narrows `value`. */
export type ChangeAt<Box, Path extends string> = ChangeWithin<SettingValue<Box, Path>, `${Path}.`>;

/** A change of any setting. Checking `name` narrows `value`. */
export type AnyChange<Box> = [SettingName<Box>] extends [never]
  ? SettingsChange
  : ChangeWithin<Box, ''> & SettingsChange;
