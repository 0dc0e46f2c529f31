import { clearInterval, setInterval } from 'node:timers';
import { messageOf, type SettingsError, SettingsStoreError } from '../../errors';
import type { Connection, Redis } from './client';
import { adviceFor } from './request';

/** How often, in ms, the subscription is looked after. */
const TICK = 250;
/** The pause after a failure doubles each time, up to this many ticks. */
const MAX_PAUSE = 120;
/** Redis does not repeat a message that was missed, so watchers also read this often. */
const CATCH_UP_INTERVAL = 5000;

/** Hears which keys have changed. It keeps no process alive, and ends with the app's client. */
export class Subscriber {
  readonly #listeners = new Map<string, Set<() => void>>();
  #timers: NodeJS.Timeout[] = [];
  /** Ends the subscription that is running or being made. */
  #end: (() => void) | undefined;
  #failures = 0;
  #ticksToWait = 0;
  #isRefused = false;
  #problem: SettingsError | undefined;

  constructor(
    private readonly redis: Redis,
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

  /** Hands out, once, the reason why the server refuses the subscription. */
  takeProblem(): SettingsError | undefined {
    const problem = this.#problem;
    this.#problem = undefined;
    return problem;
  }

  #start(): void {
    this.redis.client.on('ready', this.#onReady);
    this.#timers = [
      setInterval(() => this.#tick(), TICK).unref(),
      setInterval(() => this.#notifyAll(), CATCH_UP_INTERVAL).unref(),
    ];
    this.#tick();
  }

  #stop(): void {
    this.redis.client.off('ready', this.#onReady);
    this.#timers.forEach(clearInterval);
    this.#end?.();
  }

  /** The app's client has connected again, perhaps to a new master, so we follow it. */
  readonly #onReady = (): void => {
    this.#end?.();
    this.#failures = this.#ticksToWait = 0;
    this.#tick();
    this.#notifyAll();
  };

  #tick(): void {
    if (!this.redis.client.isOpen) this.#end?.();
    else if (!this.#end && this.#isReady() && --this.#ticksToWait <= 0) void this.#subscribe();
  }

  async #subscribe(): Promise<void> {
    let connection: Connection | undefined;
    const end = (): void => {
      if (this.#end === end) this.#end = undefined;
      if (connection?.isOpen) connection.destroy();
    };
    this.#end = end;
    try {
      const model = await this.redis.anyConnection();
      if (!model?.isReady || this.#end !== end) return end();
      // A connection of our own, so that nothing we do can disturb the app's. It goes without
      // node-redis's reconnection, whose timers would keep the process alive.
      const socket = { ...model.options?.socket, reconnectStrategy: false };
      connection = model.duplicate({ socket, clientSideCache: undefined });
      connection.on('error', end);
      connection.unref();
      await connection.connect();
      await connection.subscribe(this.channel, (key) => this.#notify(key));
    } catch (error) {
      end();
      this.#ticksToWait = Math.min(2 ** ++this.#failures, MAX_PAUSE);
      return this.#noteRefusal(error);
    }
    this.#failures = 0;
    this.#isRefused = false;
    this.#notifyAll();
  }

  /** A watcher cannot be handed a problem, so it is made to read, and the read reports it. */
  #noteRefusal(cause: unknown): void {
    const advice = adviceFor(cause);
    if (advice === undefined || this.#isRefused) return;
    this.#isRefused = true;
    this.#problem = new SettingsStoreError(
      'STORE_UNAVAILABLE',
      `${this.redis.name} refused the subscription to ${this.channel} (${messageOf(cause)}), so other writers' changes arrive up to ${CATCH_UP_INTERVAL / 1000} s late. ${advice}`,
      { cause },
    );
    this.#notifyAll();
  }

  #isReady(): boolean {
    const { client } = this.redis;
    return client.isReady ?? client.isOpen;
  }

  #notify(key: string): void {
    if (this.#isReady()) [...(this.#listeners.get(key) ?? [])].forEach((listener) => listener());
  }

  #notifyAll(): void {
    for (const key of [...this.#listeners.keys()]) this.#notify(key);
  }
}
