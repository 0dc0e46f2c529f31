import { clearInterval, setInterval } from 'node:timers';
import type { Client } from './client';

const RECONNECT_INTERVAL = 250;
/** Redis does not repeat a message that was missed, so watchers also read this often. */
const CATCH_UP_INTERVAL = 5000;

/** Hears which keys have changed. It keeps no process alive, and ends with the app's client. */
export class Subscriber {
  readonly #listeners = new Map<string, Set<() => void>>();
  #timers: NodeJS.Timeout[] = [];
  /** Ends the running subscription. */
  #end: (() => void) | undefined;

  constructor(
    private readonly client: Client,
    private readonly channel: string,
  ) {}

  add(key: string, onChange: () => void): () => void {
    if (this.#listeners.size === 0) this.#start();
    const listeners = this.#listeners.get(key) ?? new Set();
    const listener = (): void => onChange();
    this.#listeners.set(key, listeners.add(listener));
    return () => {
      if (!listeners.delete(listener) || listeners.size > 0) return;
      this.#listeners.delete(key);
      if (this.#listeners.size === 0) this.#stop();
    };
  }

  #start(): void {
    this.client.on('ready', this.#notifyAll);
    this.#timers = [
      setInterval(() => this.#keepSubscribed(), RECONNECT_INTERVAL).unref(),
      setInterval(this.#notifyAll, CATCH_UP_INTERVAL).unref(),
    ];
    this.#keepSubscribed();
  }

  #stop(): void {
    this.client.off('ready', this.#notifyAll);
    this.#timers.forEach(clearInterval);
    this.#end?.();
  }

  #keepSubscribed(): void {
    if (!this.client.isOpen) this.#end?.();
    else if (!this.#end && this.client.isReady) void this.#subscribe();
  }

  async #subscribe(): Promise<void> {
    const { client, channel } = this;
    // A cluster client subscribes on a connection of its own. For one server we make that, without
    // node-redis's reconnection, whose timers would keep the process alive.
    const connection = client.masters
      ? client
      : client.duplicate({ socket: { ...client.options?.socket, reconnectStrategy: false } });
    const end = (): void => {
      if (this.#end === end) this.#end = undefined;
      if (!connection.isOpen) return;
      if (connection === client) client.unsubscribe(channel, this.#notify).catch(() => {});
      else connection.destroy();
    };
    this.#end = end;
    try {
      if (connection !== client) {
        connection.on('error', end);
        connection.unref();
        await connection.connect();
      }
      await connection.subscribe(channel, this.#notify);
      this.#notifyAll();
    } catch {
      end();
    }
  }

  readonly #notify = (key: string): void => {
    if (this.client.isReady)
      [...(this.#listeners.get(key) ?? [])].forEach((listener) => listener());
  };

  readonly #notifyAll = (): void => [...this.#listeners.keys()].forEach(this.#notify);
}
