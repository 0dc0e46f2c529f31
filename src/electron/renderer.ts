/** What the preload script gives a window. */
import type { CheckedPaths, PatchWith } from '../api/checked-paths';
import type { AnyChange, SettingPath, SettingsPatch } from '../api/path-types';
import type { SettingsConnection } from '../remote/protocol';

/** A value after the trip to a window: a URL is its text, and an instance is its fields. */
type Cloned<Value> = Value extends Date | RegExp
  ? Value
  : Value extends { href: string; searchParams: object }
    ? string
    : Value extends Uint8Array
      ? Uint8Array
      : Value extends ReadonlyMap<infer Key, infer Item>
        ? Map<Cloned<Key>, Cloned<Item>>
        : Value extends ReadonlySet<infer Item>
          ? Set<Cloned<Item>>
          : Value extends readonly unknown[]
            ? { [Index in keyof Value]: Cloned<Value[Index]> }
            : Value extends object
              ? { [Name in keyof Value as DataName<Value, Name>]: Cloned<Value[Name]> }
              : Value;

/** `Name`, unless it names a method, which does not reach a window. */
type DataName<Owner, Name extends keyof Owner> = Owner[Name] extends (...args: never[]) => unknown
  ? never
  : Name;

/** For a box, what its `toJSON` returns; any other type stands for itself. */
type SettingsOf<Box> = Box extends { toJSON(): infer Values } ? Values : Box;

/** A box's values as a window gets them. */
type ValuesOf<Box> = Cloned<SettingsOf<Box>>;

/** Some of the values. A section takes some of its fields, nested or by their paths. */
type PatchOf<Box> = Partial<ValuesOf<Box>> | Cloned<SettingsPatch<SettingsOf<Box>>>;

type NameIn<Box> = (keyof ValuesOf<Box> & string) | SettingPath<SettingsOf<Box>>;

/** `value` and `previous` are missing for a secret. A field of a section is named by its path. */
type ChangeOf<Change> = Change extends { name: infer Name; value: infer Value }
  ? { name: Name; value: Cloned<Value>; previous: Cloned<Value> }
  : never;

/**
 * The exposed settings, seen from a window. A refused call rejects with an Error that says why.
 *
 * @example
 * const settings = window.settingsBox.connect<Pick<Preferences, 'theme'>>();
 * await settings.set({ theme: 'dark' });
 */
export interface RendererSettings<Box = Record<string, unknown>> extends SettingsConnection {
  /**
   * A snapshot, without the secrets.
   *
   * @example
   * const { theme } = await settings.get();
   */
  get(): Promise<ValuesOf<Box>>;
  /**
   * Validates and stores all the values, or none.
   *
   * @example
   * await settings.set({ theme: 'dark', editor: { fontSize: 16 }, 'plugins.ads.enabled': false });
   */
  set<Key extends PropertyKey = never>(
    values: PatchOf<Box> | PatchWith<ValuesOf<Box>, Key>,
  ): Promise<void>;
  /**
   * Brings back the defaults of settings, of the exposed fields of sections, or of parts of values.
   *
   * @example
   * await settings.reset('theme', 'editor.fontSize');
   */
  reset<Paths extends string[]>(
    ...names: NameIn<Box>[] | CheckedPaths<ValuesOf<Box>, Paths>
  ): Promise<void>;
  /**
   * Calls `listener` for each change of an exposed setting. Returns the function that unsubscribes.
   *
   * @example
   * const stop = settings.onChange(({ name, value }) => console.log(name, value));
   */
  onChange(listener: (change: ChangeOf<AnyChange<SettingsOf<Box>>>) => void): () => void;
  /**
   * Calls `listener` whenever `getSnapshot` has something new. Returns the function that unsubscribes.
   *
   * @example
   * const values = useSyncExternalStore(settings.subscribe, settings.getSnapshot);
   */
  readonly subscribe: (listener: () => void) => () => void;
  /**
   * What `get` would give, without the wait: the same object until a setting changes, and
   * `undefined` until the main process has first answered.
   *
   * @example
   * settings.subscribe(() => console.log(settings.getSnapshot()?.theme));
   */
  readonly getSnapshot: () => ValuesOf<Box> | undefined;
}

declare global {
  interface Window {
    /** Set by `settings-box/electron/preload`. */
    readonly settingsBox: {
      /**
       * Connects to a box that the main process has exposed.
       *
       * @param channel As given to `exposeSettings`, for apps that expose several boxes.
       *
       * @example
       * const settings = window.settingsBox.connect<Pick<Preferences, 'theme'>>();
       */
      connect<Box = Record<string, unknown>>(channel?: string): RendererSettings<Box>;
    };
  }
}
