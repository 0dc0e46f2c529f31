/** Defines `<settings-page>`. Built into one file that runs as a script or as a module. */
import type { SettingsConnection } from '../../remote/protocol';
import type { Translations } from '../texts';
import type { CustomControl, CustomControlHost } from './custom-control';
import { SettingsPage } from './page';

export type { CustomControl, CustomControlHost, SettingsConnection };

/**
 * `<settings-page>`. Its attributes are `src`, `channel`, `heading`, `lang` and `dir`.
 *
 * @example
 * const page = document.createElement('settings-page');
 * page.setAttribute('src', '/admin/settings');
 * document.body.append(page);
 */
export interface SettingsPageElement extends HTMLElement {
  /**
   * A transport of your own, in place of `src` or `channel`.
   *
   * @example
   * page.connection = { request: (request) => rpc.call('settings', request), onChange };
   */
  connection: SettingsConnection | undefined;
  /**
   * Translates the page's texts and the app's. What it has no answer for stays as it is.
   *
   * @example
   * page.translations = { 'Font size': 'Schriftgröße', 'Reset {title}': '{title} zurücksetzen' };
   */
  translations?: Translations | ((text: string) => string | undefined);
  /**
   * The app's own controls, by the name or path of their setting.
   *
   * @example
   * page.controls = { 'downloads.folder': folderPicker };
   */
  controls?: Readonly<Record<string, CustomControl>>;
}

declare global {
  interface HTMLElementTagNameMap {
    'settings-page': SettingsPageElement;
  }
}

if (!customElements.get('settings-page')) customElements.define('settings-page', SettingsPage);
