/** The custom element: it keeps its rows in step with the box at the other end of a connection. */
import type {
  RemoteError,
  RemoteRequest,
  RemoteSetting,
  SettingsConnection,
} from '../../remote/protocol';
import controlStyles from './controls.css';
import { h, setText } from './dom';
import { connectOverHttp } from './http-connection';
import { Layout } from './layout';
import pageStyles from './page.css';
import { Row } from './row';

interface Preloaded {
  readonly settingsBox?: { connect(channel?: string): SettingsConnection };
}

const NO_CONNECTION =
  'This page is not connected. Set the src attribute or, in Electron, load settings-box/electron/preload.';

// A Content-Security-Policy does not restrict a constructed sheet, as it does a <style>.
const sheet = new CSSStyleSheet();
sheet.replaceSync(pageStyles + controlStyles);

export class SettingsPage extends HTMLElement {
  static readonly observedAttributes = ['src', 'channel', 'heading'];

  readonly #heading = h('h1', { part: 'heading' }, 'Settings');
  readonly #banner = h('p', { class: 'banner', role: 'alert' });
  readonly #layout = new Layout();
  readonly #rows = new Map<string, Row>();
  /** What the rows were built from, apart from the values. */
  #outline = '';
  #given: SettingsConnection | undefined;
  #active: SettingsConnection | undefined;
  #unsubscribe: (() => void) | undefined;
  /** One request at a time, so that an older reply never overwrites a newer one. */
  #turn: Promise<unknown> = Promise.resolve();
  #isRefreshDue = false;
  #isAttached = false;

  constructor() {
    super();
    const root = this.attachShadow({ mode: 'open' });
    root.adoptedStyleSheets = [sheet];
    root.append(
      h(
        'div',
        { class: 'frame' },
        h('div', { class: 'side' }, this.#heading, this.#layout.nav),
        h('div', { class: 'body' }, this.#banner, this.#layout.content),
      ),
    );
    // Set before the element was defined, the property would hide the accessor.
    const early = Object.getOwnPropertyDescriptor(this, 'connection');
    if (early && Reflect.deleteProperty(this, 'connection')) this.#given = early.value;
  }

  get connection(): SettingsConnection | undefined {
    return this.#given;
  }

  set connection(connection: SettingsConnection | undefined) {
    this.#given = connection;
    this.#reconnect();
  }

  connectedCallback(): void {
    this.#isAttached = true;
    addEventListener('pagehide', this.#saveTyped);
    this.#reconnect();
  }

  disconnectedCallback(): void {
    this.#isAttached = false;
    removeEventListener('pagehide', this.#saveTyped);
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
  }

  attributeChangedCallback(name: string, _: unknown, value: string | null): void {
    if (name === 'heading') this.#heading.textContent = value || 'Settings';
    else this.#reconnect();
  }

  /** A window that is closed in the middle of typing sends no change of its own accord. */
  readonly #saveTyped = (): void => (this.shadowRoot!.activeElement as HTMLElement | null)?.blur();

  #reconnect(): void {
    if (!this.#isAttached) return;
    this.#unsubscribe?.();
    const src = this.getAttribute('src');
    const channel = this.getAttribute('channel') ?? undefined;
    this.#active =
      this.#given ??
      (src === null ? (window as Preloaded).settingsBox?.connect(channel) : connectOverHttp(src));
    this.#unsubscribe = this.#active?.onChange(() => this.#refresh());
    this.#isRefreshDue = false;
    this.#render([]);
    this.#refresh();
  }

  #refresh(): void {
    if (this.#isRefreshDue) return;
    this.#isRefreshDue = true;
    void this.#send({ action: 'describe' });
  }

  readonly #send = (request: RemoteRequest): Promise<RemoteError | undefined> => {
    const connection = this.#active;
    const isRefresh = request.action === 'describe';
    const result = this.#turn.then(async () => {
      if (isRefresh) this.#isRefreshDue = false;
      let error: RemoteError | undefined;
      try {
        if (!connection) throw new Error(NO_CONNECTION);
        const reply = await connection.request(request);
        if ('error' in reply) error = reply.error;
        else if (connection === this.#active) this.#render(reply.settings);
      } catch (cause) {
        error = { code: 'UNREACHABLE', message: (cause as Error).message };
      }
      if (isRefresh || !error) setText(this.#banner, 'textContent', error?.message ?? '');
      return error;
    });
    return (this.#turn = result);
  };

  #render(all: readonly RemoteSetting[]): void {
    const settings = all.filter(({ control }) => control !== 'hidden');
    const outlines = settings.map(outlineOf);
    if (outlines.join() !== this.#outline) {
      this.#outline = outlines.join();
      const earlier = new Map(this.#rows);
      this.#rows.clear();
      const entries = settings.map((setting, i) => {
        const row = earlier.get(outlines[i]!) ?? new Row(setting, this.#send);
        this.#rows.set(outlines[i]!, row);
        return { setting, element: row.element };
      });
      this.#layout.arrange(entries);
    }
    settings.forEach((setting, i) => this.#rows.get(outlines[i]!)!.update(setting));
  }
}

function outlineOf(setting: RemoteSetting): string {
  return JSON.stringify({ ...setting, value: 0, hasValue: 0, isDefault: 0, lockedBy: 0 });
}
