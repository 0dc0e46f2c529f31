/** Defines `<settings-page>`. Built into one file that runs as a script or as a module. */
import type { SettingsConnection } from '../../remote/protocol';
import { SettingsPage } from './page';

export type { SettingsConnection };

/** `<settings-page>`. Its attributes are `src`, `channel` and `heading`. */
export interface SettingsPageElement extends HTMLElement {
  /** A transport of your own, in place of `src` or `channel`. */
  connection: SettingsConnection | undefined;
}

declare global {
  interface HTMLElementTagNameMap {
    'settings-page': SettingsPageElement;
  }
}

if (!customElements.get('settings-page')) customElements.define('settings-page', SettingsPage);
