/**
 * The types that check a path into a value. A record's keys cannot be listed, so they follow the one path
 * that is given, step by step. That costs the same in a class of any size.
 */

import type { SettingsChange } from '../box/listeners';
import type { Path } from '../values/merge/path';
import type {
  AnyChange,
  BoxMember,
  ChangeWithin,
  Given,
  IsSection,
  MaxDepth,
  MayBeSection,
  SettingName,
  SettingPath,
  SettingsPatch,
  SettingValue,
  Whole,
} from './path-types';

/** A path as text, or as a list of steps. */
export type AnyPath = string | Path;

/** `parsePath`, for the compiler. */
type Split<Text, Start extends string = ''> = Text extends `${infer Head}.${infer Rest}`
  ? Head extends `${infer Escaped}\\`
    ? Split<Rest, `${Start}${Escaped}.`>
    : [`${Start}${Head}`, ...Split<Rest>]
  : [`${Start}${Text & string}`];

/** Does it stand for many keys, as `string` does? */
type IsOpen<Key extends PropertyKey> = Record<never, 0> extends Record<Key, 0> ? true : false;

/** The number that a step spells. */
type NumberIn<Step> = Step extends `${infer Value extends number}` ? Value : never;

/** `Gap` is `undefined` if the value, or something on the way to it, may be missing. */
interface Found<Value, Gap = never> {
  value: Value;
  gap: Gap;
}

type NotFound = Found<never, undefined>;

/** A step cannot be followed. `Better` are the paths that could have been meant. */
interface Wrong<Better> {
  better: Better;
}

type ItemAt<Key, Item, Step extends string> = [Extract<Step | NumberIn<Step>, Key>] extends [never]
  ? string extends Step
    ? Found<Item, undefined>
    : NotFound
  : Found<Item, undefined>;

/** Methods are out of reach. A key that only an index signature allows may be missing. */
type FieldAt<Holder, Key extends keyof Holder> = 0 extends 1 & Holder[Key]
  ? Found<Holder[Key]>
  : Holder[Key] extends (...args: never[]) => unknown
    ? NotFound
    : Found<Holder[Key], IsOpen<keyof Holder> extends true ? undefined : never>;

/** One step into each member of a union. */
type EntryAt<Holder, Step extends string> =
  Holder extends ReadonlyMap<infer Key, infer Item>
    ? ItemAt<Key, Item, Step>
    : Holder extends readonly unknown[]
      ? Step extends keyof Holder & `${number}`
        ? Found<Holder[Step]>
        : ItemAt<number, Holder[number], Step>
      : Holder extends Whole | number | boolean | bigint | null | undefined
        ? NotFound
        : Step extends keyof Holder
          ? FieldAt<Holder, Step>
          : [NumberIn<Step> & keyof Holder] extends [never]
            ? true extends IsOpen<Step> | ([keyof Holder] extends [never] ? true : false)
              ? Found<unknown>
              : NotFound
            : FieldAt<Holder, NumberIn<Step> & keyof Holder>;

type StepsInto<Holder> = Holder extends readonly unknown[]
  ? number
  : Holder extends Whole | number | boolean | bigint | null | undefined
    ? never
    : SettingName<Holder>;

type Follow<Value, Steps, Gap = never, Done extends Path = []> = Steps extends readonly []
  ? Found<Value, Gap>
  : unknown extends Value
    ? Found<Value>
    : Steps extends readonly [infer Step extends string | number, ...infer Rest]
      ? Step extends unknown
        ? (
            [Done, Step] extends [[], BoxMember] ? NotFound : EntryAt<Value, `${Step}`>
          ) extends infer Entry extends Found<unknown, unknown>
          ? [Entry['value']] extends [never]
            ? Wrong<readonly [...Done, StepsInto<Value>]>
            : Follow<Entry['value'], Rest, Gap | Entry['gap'], [...Done, Step]>
          : never
        : never
      : Found<unknown>;

/** A property's own name may hold dots. */
type Outcome<Box, At> = Follow<
  Box,
  At extends string ? (At extends keyof Box ? [At] : Split<At>) : At
>;

type Joined<Steps> = Steps extends readonly [infer Step extends string | number, ...infer Rest]
  ? Rest extends []
    ? `${Step}`
    : `${Step}.${Joined<Rest>}`
  : never;

type BetterThan<At, Result> =
  Result extends Wrong<infer Steps> ? (At extends string ? Joined<Steps> : Steps) : never;

/** `At` if it can be followed. Otherwise the paths near it, for the error and for an editor to offer. */
export type CheckedPath<Box, At> = [Outcome<Box, At>] extends [Found<unknown, unknown>]
  ? At
  : Extract<BetterThan<At, Outcome<Box, At>>, AnyPath>;

type EachChecked<Box, Paths extends readonly unknown[]> = {
  [I in keyof Paths]: CheckedPath<Box, Paths[I]>;
};

/** `CheckedPath` for the arguments of a call. */
export type CheckedPaths<Box, Paths extends readonly unknown[]> = [
  Outcome<Box, Paths[number]>,
] extends [Found<unknown, unknown>]
  ? Paths
  : EachChecked<Box, Paths>;

type Pluck<Result, Part extends 'value' | 'gap'> =
  Result extends Found<unknown, unknown> ? Result[Part] : never;

/** What can be assigned at a path. */
export type ValueFor<Box, At> = Pluck<Outcome<Box, At>, 'value'>;

/** What is read at a path. */
export type ValueAt<Box, At> = Pluck<Outcome<Box, At>, 'value' | 'gap'>;

/** New values by name or path. `Key` is inferred from the object's own keys. */
export type PatchWith<Box, Key extends PropertyKey> = {
  [At in Key]: IsOpen<At> extends true
    ? At extends string
      ? ValueFor<Box, At>
      : unknown
    : At extends keyof SettingsPatch<Box>
      ? SettingsPatch<Box>[At]
      : ValueFor<Box, At>;
};

type NameOf<At> = At extends string ? At : string;

/** What a listener to a path gets. */
type ChangeFor<Box, At> =
  IsSection<ValueAt<Box, At>> extends true
    ? ChangeWithin<ValueAt<Box, At>, `${NameOf<At>}.`>
    : SettingsChange<NameOf<At>, ValueAt<Box, At>>;

type FieldChanges<Value, Prefix extends string, Field = SettingPath<Value>> = Field extends string
  ? SettingsChange<`${Prefix}.${Field}`, SettingValue<Value, Field>>
  : never;

/** The list that `together` gives. An object may be a section by `section: true`, and then its fields are listed. */
type ChangesFor<Box, At> = (
  | ChangeFor<Box, At>
  | ([MayBeSection<ValueAt<Box, At>>, IsSection<ValueAt<Box, At>>] extends [true, false]
      ? FieldChanges<ValueAt<Box, At>, NameOf<At>>
      : never)
)[];

/**
 * As `Listener`, but the parameter's type is worked out only for a call that gets as far as that. Without
 * `in out`, TypeScript 5.4 explores it for a mixin, and gives up.
 */
export interface PathListener<in out Box, in out At, in out Together> {
  (change: Given<Together extends true ? ChangesFor<Box, At> : ChangeFor<Box, At>>): void;
  readonly listener?: never;
}

export interface BoxListener<in out Box, in out Together> {
  (change: Given<Together extends true ? AnyChange<Box>[] : AnyChange<Box>>): void;
  readonly listener?: never;
}

/** Each path below a value, with its type. Below a free key, a misspelt field passes for a part of that key. */
type PartsOf<
  Value,
  Prefix extends string,
  Depth extends unknown[],
> = Depth['length'] extends MaxDepth
  ? [`${Prefix}${string}`, unknown]
  : unknown extends Value
    ? [`${Prefix}${string}`, unknown]
    : Value extends readonly (infer Item)[]
      ? PartAndBelow<Item, `${Prefix}${number}`, Depth>
      : Value extends ReadonlyMap<unknown, infer Item>
        ? PartsByKey<Item, Prefix, Depth>
        : Value extends Whole | number | boolean | bigint | null | undefined
          ? never
          : true extends IsOpen<keyof Value>
            ? PartsByKey<Value[keyof Value], Prefix, Depth>
            : {
                [Name in SettingName<Value>]: PartAndBelow<
                  Value[Name & keyof Value],
                  `${Prefix}${Name}`,
                  Depth
                >;
              }[SettingName<Value>];

type PartAndBelow<Value, At extends string, Depth extends unknown[]> =
  [At, Value] | PartsOf<Value, `${At}.`, [...Depth, 0]>;

type PartsByKey<Item, Prefix extends string, Depth extends unknown[]> =
  | [`${Prefix}${string}`, [Item] extends [string | number | boolean] ? Item : unknown]
  | PartsOf<Item, `${Prefix}${string}.`, [...Depth, 0]>;

type ByPath<Parts, Names> = {
  [
    Part in Parts as Part extends [infer At extends string, unknown] ? Exclude<At, Names> : never
  ]?: Part extends [string, infer Value] ? Value : never;
};

/**
 * Some of a box's values, by name or path. A constructor does not know the class that extends it, so
 * this is how the compiler checks `overrides` and `defaults`.
 *
 * @example
 * new Config({ overrides: { 'plugins.ads.enabled': false } satisfies SettingsByPath<Config> });
 */
export type SettingsByPath<Box> = SettingsPatch<Box> &
  ByPath<PartsOf<Box, '', []>, SettingName<Box>>;
