/** What the preload script gives a window. */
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

type DataName<Owner, Name extends keyof Owner> = Owner[Name] extends (...args: never[]) => unknown
  ? never
  : Name;

/** For a box, what its `toJSON` returns; any other type stands for itself. */
type ValuesOf<Box> = Cloned<Box extends { toJSON(): infer Values } ? Values : Box>;

/** `value` and `previous` are missing for a secret. */
type ChangeOf<Values> = {
  [Name in keyof Values]-?: { name: Name; value: Values[Name]; previous: Values[Name] };
}[keyof Values];

/**
 * The exposed settings, seen from a window. A refused call rejects with an Error that says why.
 *
 * @example
 * const settings = window.settingsBox.connect<Pick<Preferences, 'theme'>>();
 * await settings.set({ theme: 'dark' });
 */
export interface RendererSettings<Box = Record<string, unknown>> extends SettingsConnection {
  /** A snapshot, without the secrets. */
  get(): Promise<ValuesOf<Box>>;
  /** Validates and stores all the values, or none. */
  set(values: Partial<ValuesOf<Box>>): Promise<void>;
  reset(...names: (keyof ValuesOf<Box> & string)[]): Promise<void>;
  /** Returns the function that unsubscribes. */
  onChange(listener: (change: ChangeOf<ValuesOf<Box>>) => void): () => void;
}

declare global {
  interface Window {
    /** Set by `settings-box/electron/preload`. */
    readonly settingsBox: {
      /** @param channel As given to `exposeSettings`, for apps that expose several boxes. */
      connect<Box = Record<string, unknown>>(channel?: string): RendererSettings<Box>;
    };
  }
}
