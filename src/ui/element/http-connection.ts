/** Connects the page to `settingsHandler`. */
import type { RemoteReply, SettingsConnection } from '../../remote/protocol';

const RETRY_DELAY_MS = 2000;
/** Browsers allow 64 KiB in requests that outlive their page, and a character takes up to 3 bytes. */
const MAX_KEEPALIVE = 20_000;

export function connectOverHttp(src: string): SettingsConnection {
  // `fetch` refuses a URL with a user name, which a relative one would take from the page's.
  const url = Object.assign(new URL(src, src ? document.baseURI : location.href), {
    username: '',
    password: '',
  });
  const post = (message: object, signal?: AbortSignal): Promise<Response> => {
    const body = JSON.stringify(message);
    return fetch(url, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body,
      signal: signal ?? AbortSignal.timeout(30_000),
      keepalive: !signal && body.length < MAX_KEEPALIVE,
    });
  };

  /** Polls for changes. After a failure it calls `listener` too, whose request then shows the error. */
  async function follow(listener: () => void, signal: AbortSignal): Promise<void> {
    for (let known: unknown; !signal.aborted;) {
      // A hidden tab gives up its connection: a browser has only six for each host.
      if (document.hidden) {
        await new Promise((wake) => addEventListener('visibilitychange', wake, { once: true }));
        continue;
      }
      const version = await post({ action: 'wait', version: known }, signal)
        .then(async (response) => (response.ok ? (await response.json()).version : undefined))
        .catch(() => undefined);
      if (signal.aborted) return;
      if (version === undefined || version !== known) listener();
      known = version;
      if (version === undefined) await new Promise((wake) => setTimeout(wake, RETRY_DELAY_MS));
    }
  }

  return {
    async request(request) {
      const response = await post(request).catch(() => {
        throw new Error('The server cannot be reached.');
      });
      const reply = await response.json().catch(() => undefined);
      if (reply?.settings || reply?.error?.message) return reply as RemoteReply;
      throw new Error(`The server answered with status ${response.status}, and no settings.`);
    },
    onChange(listener) {
      const controller = new AbortController();
      void follow(listener, controller.signal);
      return () => controller.abort();
    },
  };
}
