import { clearInterval, setInterval } from 'node:timers';
import { messageOf, type SettingsError, SettingsStoreError } from '../../base/errors';
import { Watchers } from '../watchers';
import type { Connection, RedisAdapter } from './client';
import { adviceFor } from './request';

/** How often, in ms, a missing subscription is made, or one whose client has closed is ended. */
const TICK = 250;
/** The pause after a failure doubles each time, up to this many ticks. */
const MAX_PAUSE = 120;
/** Redis does not repeat a message that was missed, so watchers also read this often. */
const CATCH_UP_INTERVAL = 5000;

/** Hears which keys have changed. It keeps no process alive, and ends with the app's client. */
export class Subscriber {
  readonly #watchers = new Watchers(() => this.#start());
  /** Ends the subscription that is running or being made. */
  #unsubscribe: (() => void) | undefined;
  #failures = 0;
  #ticksToWait = 0;
  /** True while the server refuses the subscription, so that this is reported only once. */
  #isRefused = false;
  #problem: SettingsError | undefined;

  constructor(
    private readonly redis: RedisAdapter,
    private readonly channel: string,
  ) {}

  add(key: string, onChange: () => void): () => void {
    return this.#watchers.add(key, onChange);
  }

  /** Hands out, once, the reason why the server refuses the subscription. */
  takeProblem(): SettingsError | undefined {
    const problem = this.#problem;
    this.#problem = undefined;
    return problem;
  }

  /** Returns the function that stops it. */
  #start(): () => void {
    this.redis.client.on('ready', this.#onReady);
    const timers = [
      setInterval(() => this.#tick(), TICK).unref(),
      setInterval(() => this.#notifyAll(), CATCH_UP_INTERVAL).unref(),
    ];
    this.#tick();
    return () => {
      this.redis.client.off('ready', this.#onReady);
      timers.forEach(clearInterval);
      this.#unsubscribe?.();
    };
  }

  /** The app's client has connected again, perhaps to a new master, so we follow it. */
  readonly #onReady = (): void => {
    this.#unsubscribe?.();
    this.#failures = this.#ticksToWait = 0;
    this.#tick();
    this.#notifyAll();
  };

  #tick(): void {
    if (!this.redis.client.isOpen) this.#unsubscribe?.();
    else if (!this.#unsubscribe && this.#isReady() && --this.#ticksToWait <= 0)
      void this.#subscribe();
  }

  async #subscribe(): Promise<void> {
    let connection: Connection | undefined;
    const unsubscribe = (): void => {
      if (this.#unsubscribe === unsubscribe) this.#unsubscribe = undefined;
      if (connection?.isOpen) connection.destroy();
    };
    this.#unsubscribe = unsubscribe;
    try {
      const appConnection = await this.redis.anyConnection();
      if (!appConnection?.isReady || this.#unsubscribe !== unsubscribe) return unsubscribe();
      // A connection of our own, so that nothing we do can disturb the app's. It goes without
      // node-redis's reconnection, whose timers would keep the process alive.
      const socket = { ...appConnection.options?.socket, reconnectStrategy: false };
      connection = appConnection.duplicate({ socket, clientSideCache: undefined });
      connection.on('error', unsubscribe);
      connection.unref();
      await connection.connect();
      await connection.subscribe(this.channel, (key) => this.#notify(key));
    } catch (error) {
      unsubscribe();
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
    if (this.#isReady()) this.#watchers.notify(key);
  }

  #notifyAll(): void {
    for (const key of this.#watchers.keys()) this.#notify(key);
  }
}
