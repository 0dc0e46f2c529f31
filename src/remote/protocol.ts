/** The messages between a box and a page or window. Values travel in their stored form. */
import type { ValueEditor } from '../schema/presentation';
import type { Json } from '../base/json';

/** A section that holds a setting. */
export interface RemoteSection {
  /** Its dotted path. */
  readonly name: string;
  /** Its `title` option, or else its name in words. */
  readonly title: string;
  /** The line of help below the title. */
  readonly description?: string;
  /** The group of rows that its `group` option puts it in. */
  readonly group?: string;
  /** The page that its `page` option puts it on. */
  readonly page?: string;
}

/** One setting, as a page gets it. */
export interface RemoteSetting extends ValueEditor {
  /** Its dotted path. */
  readonly name: string;
  /** Its `title` option, or else its name in words. */
  readonly title: string;
  /** The line of help below the title. */
  readonly description?: string;
  /** The group of rows that its `group` option puts it in. */
  readonly group?: string;
  /** The page that its `page` option puts it on. */
  readonly page?: string;
  /** The sections around it, the outermost first. */
  readonly sections?: readonly RemoteSection[];
  /** The environment variable that overrides it, or would. */
  readonly env?: string;
  /** Missing for a secret. */
  readonly value?: Json;
  /** False if the value is `undefined`, `null` or empty text. */
  readonly hasValue: boolean;
  /** The value equals what a reset gives, whether or not it is stored. */
  readonly isDefault: boolean;
  /** The environment variable that overrides the setting. */
  readonly lockedBy?: string;
  /** `overrides` or `envDirectory` sets it: from the store or file at `location`, or else an object. */
  readonly override?: { readonly location?: string };
  /** The file or other store among `defaults` that the value comes from. */
  readonly defaultFrom?: string;
  /** It is an external secret that nothing overrides. Only the deployment can give it a value. */
  readonly isExternal?: boolean;
  /** Why a stored value, or a part of it, is not in use. */
  readonly refused?: string;
  /** A change lasts only until the program ends. */
  readonly isExcluded?: boolean;
  /** `enabledWhen` says no. */
  readonly isDisabled?: boolean;
  /** `visibleWhen` says no. */
  readonly isConcealed?: boolean;
}

/**
 * What a page asks of a box: to describe its settings, or to set or reset some, by name or path.
 *
 * @example
 * const request: RemoteRequest = { action: 'set', values: { 'db.port': 5433 } };
 */
export type RemoteRequest =
  | { readonly action: 'describe' }
  | {
      readonly action: 'set';
      readonly values: Readonly<Record<string, Json>>;
      /** By setting: the value before the edit. Only the entries and fields that differ from it are saved. */
      readonly bases?: Readonly<Record<string, Json>>;
    }
  | { readonly action: 'reset'; readonly names: readonly string[] };

/** What the rules of one setting or section say against a write. */
export interface RemoteBreach {
  /** Its dotted path. Missing for one that is not exposed. */
  readonly name?: string;
  /** The validators' own messages. Empty for one that is not exposed. */
  readonly messages: readonly string[];
}

/** Why a request failed. */
export interface RemoteError {
  /** A `SettingsErrorCode`, or one of the transport's own, such as `FORBIDDEN`. */
  readonly code: string;
  /** What happened, and what to do. */
  readonly message: string;
  /** The validators' own messages. */
  readonly reasons?: readonly string[];
  /** For a value that was refused: the settings whose rules it breaks, which may be other ones. */
  readonly breaches?: readonly RemoteBreach[];
}

/** A request that succeeds is answered with all the settings. */
export type RemoteReply =
  | {
      readonly settings: readonly RemoteSetting[];
      /** The settings that the request changed in memory only, because they are excluded. */
      readonly unsaved?: readonly string[];
    }
  | { readonly error: RemoteError };

/**
 * What `<settings-page>` needs from a transport.
 *
 * @example
 * const connection: SettingsConnection = {
 *   request: (request) => rpc.call('settings', request),
 *   onChange: (listener) => rpc.subscribe('settings changed', listener),
 * };
 */
export interface SettingsConnection {
  /**
   * Takes a request to the box, and brings its reply. The page shows the message of a rejection.
   *
   * @example
   * const reply = await connection.request({ action: 'reset', names: ['theme'] });
   */
  request(request: RemoteRequest): Promise<RemoteReply>;
  /**
   * Calls `listener` when a setting may have changed. Returns the function that unsubscribes.
   *
   * @example
   * const stop = connection.onChange(() => console.log('The settings have changed.'));
   */
  onChange(listener: () => void): () => void;
}
