/** The parts of node-redis that the store uses, for one server or a cluster. */
import { messageOf, SettingsStoreError } from '../../errors';

/** A connected client from node-redis's `createClient` or `createCluster`. */
export interface RedisClient {
  readonly isOpen: boolean;
  readonly isReady: boolean;
  sendCommand(...args: never[]): Promise<unknown>;
  duplicate(...args: never[]): unknown;
}

type Listener = (message: string) => void;

export interface Client {
  readonly isOpen: boolean;
  readonly isReady: boolean;
  readonly options?: {
    socket?: { host?: string; port?: number; path?: string };
    database?: number;
  };
  /** Only a cluster has these two. */
  readonly masters?: readonly unknown[];
  nodeClient(node: unknown): Promise<Client>;
  sendCommand(...args: unknown[]): Promise<unknown>;
  duplicate(overrides: object): Client;
  connect(): Promise<unknown>;
  subscribe(channel: string, listener: Listener): Promise<void>;
  unsubscribe(channel: string, listener: Listener): Promise<void>;
  on(event: string, listener: () => void): unknown;
  off(event: string, listener: () => void): unknown;
  unref(): void;
  destroy(): void;
}

/** Names the server without its credentials. */
export function nameOf({ masters, options }: Client): string {
  if (masters) return 'redis-cluster:';
  const { host = 'localhost', port = 6379, path } = options?.socket ?? {};
  return `redis://${path ?? `${host}:${port}`}/${options?.database ?? 0}`;
}

/**
 * Sends one command, and gives up after `timeout` ms. A command that is still in the client's
 * offline queue by then is withdrawn, so that it cannot take effect long after its failure.
 */
export async function send(
  client: Client,
  key: string,
  command: string[],
  timeout: number,
): Promise<unknown> {
  const abort = new AbortController();
  const options = { abortSignal: abort.signal, timeout, typeMapping: {} };
  let timer: NodeJS.Timeout | undefined;
  try {
    return await Promise.race([
      client.masters
        ? client.sendCommand(key, false, command, options)
        : client.sendCommand(command, options),
      new Promise((_, reject) => {
        timer = setTimeout(() => reject(new Error()), timeout);
      }),
    ]);
  } catch (cause) {
    abort.abort();
    const reason = messageOf(cause) || `no answer in ${timeout} ms`;
    throw new SettingsStoreError(
      'STORE_UNAVAILABLE',
      `${nameOf(client)}/${key}: Redis failed (${reason}). Check that the server is up and the client is connected.`,
      { cause },
    );
  } finally {
    clearTimeout(timer);
  }
}
