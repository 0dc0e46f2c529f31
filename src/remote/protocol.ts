/** The messages between a box and a page or window. Values travel in their stored form. */
import type { SettingChoice, SettingControl, SettingLimits } from '../schema/presentation';
import type { Json } from '../json';

/** One setting, as a page gets it. */
export interface RemoteSetting {
  readonly name: string;
  readonly title: string;
  readonly description?: string;
  readonly group?: string;
  readonly page?: string;
  readonly control: SettingControl;
  readonly type: string;
  readonly limits: SettingLimits;
  readonly choices?: readonly SettingChoice[];
  /** Missing for a secret. */
  readonly value?: Json;
  /** False if the value is `undefined`, `null` or empty text. */
  readonly hasValue: boolean;
  /** What to send for an emptied field, if the setting can be without a value. */
  readonly empty?: Json;
  readonly isDefault: boolean;
  /** The environment variable that overrides the setting. */
  readonly lockedBy?: string;
}

export type RemoteRequest =
  | { readonly action: 'describe' }
  | { readonly action: 'set'; readonly values: Readonly<Record<string, Json>> }
  | { readonly action: 'reset'; readonly names: readonly string[] };

export interface RemoteError {
  readonly code: string;
  readonly message: string;
  /** The validators' own messages. */
  readonly reasons?: readonly string[];
}

/** A request that succeeds is answered with all the settings. */
export type RemoteReply =
  { readonly settings: readonly RemoteSetting[] } | { readonly error: RemoteError };

/** What `<settings-page>` needs from a transport. */
export interface SettingsConnection {
  request(request: RemoteRequest): Promise<RemoteReply>;
  /** Calls `listener` when a setting may have changed. Returns the function that unsubscribes. */
  onChange(listener: () => void): () => void;
}
