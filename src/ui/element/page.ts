/** The custom element: it keeps its rows in step with the box at the other end of a connection. */
import type {
  RemoteError,
  RemoteRequest,
  RemoteSetting,
  SettingsConnection,
} from '../../remote/protocol';
import { directionOf } from '../texts';
import collectionStyles from './controls/collection.css';
import controlStyles from './controls/controls.css';
import pickerStyles from './controls/pickers.css';
import type { CustomControl } from './custom-control';
import { setText } from './dom';
import { connectOverHttp } from './http-connection';
import navigationStyles from './navigation.css';
import pageStyles from './page.css';
import pendingStyles from './pending-bar.css';
import { Pending } from './pending';
import { Reasons } from './reasons';
import { View } from './view';
import { type Translate, Wording } from './wording';

/** What the Electron preload script adds to `window`. */
interface Preloaded {
  readonly settingsBox?: {
    connect(channel?: string): SettingsConnection & { subscribe?: SettingsConnection['onChange'] };
  };
}

type Controls = Readonly<Record<string, CustomControl>>;

const NOT_CONNECTED: RemoteError = {
  code: 'NOT_CONNECTED',
  message: 'Set the src attribute or, in Electron, load settings-box/electron/preload.',
};

// A Content-Security-Policy does not restrict a constructed sheet, as it does a <style>.
const sheet = new CSSStyleSheet();
sheet.replaceSync(
  [pageStyles, navigationStyles, controlStyles, pickerStyles, collectionStyles, pendingStyles].join(
    '',
  ),
);

export class SettingsPage extends HTMLElement {
  static readonly observedAttributes = ['src', 'channel', 'heading', 'lang', 'dir', 'translations'];

  #view: View | undefined;
  #reasons = new Reasons(new Wording());
  #pending = this.#nothingPending();
  #settings: readonly RemoteSetting[] = [];
  #translations: Translate | undefined;
  #controls: Controls | undefined;
  #givenConnection: SettingsConnection | undefined;
  #activeConnection: SettingsConnection | undefined;
  #unsubscribe: (() => void) | undefined;
  /** One request at a time, so that an older reply never overwrites a newer one. */
  #lastRequest: Promise<unknown> = Promise.resolve();
  #isRefreshDue = false;
  /** Unlike `isConnected`, this is still false while an upgraded element is told its attributes. */
  #isAttached = false;

  constructor() {
    super();
    this.attachShadow({ mode: 'open' }).adoptedStyleSheets = [sheet];
    // Set before the element was defined, a property would hide its accessor.
    for (const name of ['connection', 'translations', 'controls']) {
      const early = Object.getOwnPropertyDescriptor(this, name);
      if (early && Reflect.deleteProperty(this, name)) Reflect.set(this, name, early.value);
    }
  }

  get connection(): SettingsConnection | undefined {
    return this.#givenConnection;
  }

  set connection(connection: SettingsConnection | undefined) {
    this.#givenConnection = connection;
    this.#reconnect();
  }

  get translations(): Translate | undefined {
    return this.#translations;
  }

  set translations(translations: Translate | undefined) {
    this.#translations = translations;
    this.#rebuild();
  }

  get controls(): Controls | undefined {
    return this.#controls;
  }

  set controls(controls: Controls | undefined) {
    this.#controls = controls;
    this.#rebuild();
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
    if (name === 'src' || name === 'channel') this.#reconnect();
    else if (name === 'translations') this.translations = value ? JSON.parse(value) : undefined;
    else this.#rebuild();
  }

  /** A field saves when it loses the focus, which it does not do by itself when its window closes. */
  readonly #saveTyped = (): void => (this.shadowRoot!.activeElement as HTMLElement | null)?.blur();

  /** Texts and controls are built into the rows, so a change of either makes them anew. */
  #rebuild(): void {
    if (!this.#isAttached) return;
    const direction = directionOf(this.lang);
    const wording = new Wording(this.#translations, direction && this.lang);
    const reasons = (this.#reasons = new Reasons(wording));
    const controls = new Map(Object.entries(this.#controls ?? {}));
    this.#view?.remove();
    const context = {
      page: this,
      wording,
      reasons,
      controls,
      pending: this.#pending,
      send: this.#send,
    };
    const view = (this.#view = new View(context, this.#view?.openKey));
    view.heading.textContent = wording.app(this.getAttribute('heading') || 'Settings');
    if (direction && !this.dir) view.element.dir = direction;
    this.shadowRoot!.append(view.element);
    this.#show(this.#settings);
  }

  #reconnect(): void {
    if (!this.#isAttached) return;
    this.#unsubscribe?.();
    const src = this.getAttribute('src');
    const channel = this.getAttribute('channel') ?? undefined;
    this.#activeConnection =
      this.#givenConnection ?? (src === null ? connectToMain(channel) : connectOverHttp(src));
    this.#unsubscribe = this.#activeConnection?.onChange(() => this.#refresh());
    this.#isRefreshDue = false;
    this.#settings = [];
    this.#pending = this.#nothingPending();
    this.#rebuild();
    this.#refresh();
  }

  #refresh(): void {
    if (this.#isRefreshDue) return;
    this.#isRefreshDue = true;
    void this.#send({ action: 'describe' });
  }

  readonly #send = (request: RemoteRequest): Promise<RemoteError | undefined> => {
    const connection = this.#activeConnection;
    const isRefresh = request.action === 'describe';
    const result = this.#lastRequest.then(async () => {
      if (isRefresh) this.#isRefreshDue = false;
      let error: RemoteError | undefined;
      try {
        const reply = connection ? await connection.request(request) : { error: NOT_CONNECTED };
        if ('error' in reply) error = reply.error;
        else if (connection === this.#activeConnection) this.#show(reply.settings);
      } catch (cause) {
        error = { code: 'UNREACHABLE', message: (cause as Error).message };
      }
      // The page words these for its user, and leaves the details to the programmer.
      if (error && !error.breaches) console.warn(`<settings-page>: ${error.message}`);
      const message = error ? this.#reasons.forError(error) : '';
      if (isRefresh || !error) setText(this.#view!.banner, 'textContent', message);
      return error;
    });
    return (this.#lastRequest = result);
  };

  #show(settings: readonly RemoteSetting[]): void {
    this.#reasons.learn((this.#settings = settings));
    this.#view!.show(this.#pending.shown());
  }

  #nothingPending(): Pending {
    return new Pending(
      (request) => this.#send(request),
      () => this.#settings,
      () => this.#show(this.#settings),
    );
  }
}

function connectToMain(channel: string | undefined): SettingsConnection | undefined {
  const bridge = (window as Preloaded).settingsBox?.connect(channel);
  // Unlike onChange, subscribe also tells when a row is to be disabled or hidden.
  return bridge?.subscribe ? { request: bridge.request, onChange: bridge.subscribe } : bridge;
}
