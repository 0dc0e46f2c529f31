import { Failure } from './failure';
import { type Client, ignore, type Pool, type Query, queryOn, until } from './pool';

/**
 * A connection beside the pool's, made like them, that listens for changes. One taken from the pool
 * would leave none in a pool of size 1, and hold up `pool.end()`. It keeps no process alive.
 */
export class ListeningConnection {
  readonly #client: Client;
  /** A connection takes one query at a time. */
  #turn: Promise<unknown>;
  #isConnected = false;
  #closedBy: Failure | undefined;

  constructor(
    pool: Pool,
    private readonly timeout: number,
    onNotification: (payload: string) => void,
  ) {
    // The pool hides its password from a spread.
    const { options } = pool;
    const own = { ...options, password: options.password, connectionTimeoutMillis: timeout };
    this.#client = new pool.Client(own);
    this.#client.on('error', () => this.close());
    this.#client.on('notification', ({ payload = '' }) => onNotification(payload));
    this.#turn = until(performance.now() + timeout, this.#connect(pool), false).catch(
      (failure: Failure) => this.close(failure),
    );
  }

  get isClosed(): boolean {
    return this.#closedBy !== undefined;
  }

  get isReady(): boolean {
    return this.#isConnected && !this.isClosed;
  }

  /** Runs `work` after what was asked before it. A failure that is no refusal closes the connection. */
  run<T>(work: (query: Query) => Promise<T>): Promise<T> {
    const result = this.#turn.then(() => {
      if (this.#closedBy) throw this.#closedBy;
      return work(queryOn(this.#client, performance.now() + this.timeout, false));
    });
    this.#turn = result.catch((failure: Failure) => failure.isRefusal || this.close(failure));
    return result;
  }

  close(cause = new Failure('the connection was closed')): void {
    if (this.#closedBy) return;
    this.#closedBy = cause;
    this.#client.end().catch(ignore);
  }

  async #connect(pool: Pool): Promise<void> {
    const client = this.#client;
    const connected = client.connect();
    client.unref();
    await connected;
    // This is where apps set their `search_path` or role.
    await pool.options.onConnect?.(client);
    pool.emit('connect', client);
    // A read-only replica refuses it, and is still good for asking.
    await client.query({ text: 'LISTEN settings_box', rowMode: 'array' }).catch(ignore);
    this.#isConnected = true;
  }
}
