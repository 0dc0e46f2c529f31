/** The app's `pg.Pool`: its name, and borrowing a connection within a time limit. */
import { SettingsError } from '../../base/errors';
import { within } from '../timeout';
import { Failure } from './failure';

/**
 * A `Pool` of the package `pg`.
 *
 * @example
 * const pool: PostgresPool = new Pool({ connectionString: process.env.DATABASE_URL });
 */
export interface PostgresPool {
  /** How many connections it has. A single `Client`, which will not do, lacks this. */
  readonly totalCount: number;
  /** Lends a connection. */
  connect(): Promise<unknown>;
}

export interface Client {
  readonly host: string;
  readonly port: number;
  readonly database?: string;
  readonly connectionParameters?: { readonly options?: string };
  connect(): Promise<unknown>;
  query(query: {
    text: string;
    values?: unknown[];
    rowMode: 'array';
  }): Promise<{ rows?: string[][] }>;
  on(event: 'notification', listener: (message: { payload?: string }) => void): unknown;
  on(event: 'error', listener: () => void): unknown;
  off(event: 'error', listener: () => void): unknown;
  unref(): void;
  end(): Promise<void>;
}

export interface Pool {
  /** The class and the options from which the pool makes its connections. */
  readonly Client: new (options: object) => Client;
  readonly options: { readonly password?: unknown; onConnect?(client: Client): unknown };
  /** True once the app has called `end()`. */
  readonly ending: boolean;
  connect(): Promise<Client & { release(destroy?: boolean): void }>;
  listenerCount(event: 'error'): number;
  on(event: 'error', listener: () => void): unknown;
  emit(event: 'connect', client: Client): unknown;
}

/** Runs SQL and returns its rows, each as the list of its columns. Rejects with a `Failure`. */
export type Query = (text: string, ...values: unknown[]) => Promise<string[][]>;

export function ignore(): void {}

export function adopt(given: PostgresPool): Pool {
  const pool = given as unknown as Pool | undefined;
  if (typeof pool?.connect !== 'function' || typeof pool.Client !== 'function') {
    throw new SettingsError(
      'INVALID_OPTION',
      'PostgresStore takes a Pool of the package pg, not a Client or a URL. Run "npm install pg", and pass new Pool({ connectionString }).',
    );
  }
  // Without a listener, an idle connection that the server ends would end the process. The pool
  // has replaced it by the next call.
  if (pool.listenerCount('error') === 0) pool.on('error', ignore);
  return pool;
}

/** Names the data, without credentials. */
export function nameOf(pool: Pool): string {
  let client: Client;
  try {
    // It never connects, but has worked out the options, the URL and the PG* variables.
    client = new pool.Client(pool.options);
  } catch (error) {
    // Not the cause, which may hold the URL.
    throw new SettingsError(
      'INVALID_OPTION',
      `PostgresStore: pg cannot use the pool's options (${new Failure(error).message}). In a connection string, URL-encode the password.`,
    );
  }
  const { host, port, database = '', connectionParameters } = client;
  const [schemas] = /search_path=\S+/.exec(connectionParameters?.options ?? '') ?? [];
  return `postgres://${host}:${port}/${database}${schemas ? `?${schemas}` : ''}`;
}

/** Gives up at `deadline`, a time of `performance.now()`, and rejects only with a `Failure`. */
export function until<T>(deadline: number, answer: Promise<T>, ref = true): Promise<T> {
  const wait = Math.max(deadline - performance.now(), 1);
  return within(wait, answer, { ref }).catch((cause: unknown) => {
    throw cause instanceof Failure ? cause : new Failure(cause);
  });
}

export function queryOn(client: Client, deadline: number, ref = true): Query {
  return async (text, ...values) =>
    (await until(deadline, client.query({ text, values, rowMode: 'array' }), ref)).rows ?? [];
}

/** After a `Failure` the connection is closed, which also ends its transaction. */
export async function borrow<T>(
  pool: Pool,
  deadline: number,
  work: (query: Query) => Promise<T>,
): Promise<T> {
  const lent = pool.connect();
  const client = await until(deadline, lent).catch((failure: unknown) => {
    lent.then((late) => late.release(), ignore);
    throw failure;
  });
  // The pool does not listen while a connection is lent. The query gets the same error.
  client.on('error', ignore);
  let isBroken = false;
  try {
    return await work(queryOn(client, deadline));
  } catch (error) {
    isBroken = error instanceof Failure;
    throw error;
  } finally {
    client.release(isBroken);
    client.off('error', ignore);
  }
}
