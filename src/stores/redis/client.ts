/** The four kinds of node-redis client behind one interface: one server, a pool, Sentinel, a cluster. */
import { messageOf, SettingsError } from '../../base/errors';
import { clientNumber } from '../client-number';

/**
 * A connected client from node-redis's `createClient`, `createClientPool`, `createSentinel` or
 * `createCluster`.
 *
 * @example
 * const client: RedisClient = await createClient({ url }).connect();
 */
export interface RedisClient {
  /** False once the app has closed the client. The store's subscription then ends too. */
  readonly isOpen: boolean;
  /** False while the client is reconnecting. A pool does not have it. */
  readonly isReady?: boolean;
  /** Sends a raw command. Its arguments differ between the kinds of client. */
  sendCommand(...args: never[]): Promise<unknown>;
  /** Makes a second connection, as the store does for its subscription. */
  duplicate?(...args: never[]): unknown;
}

/** What all four kinds have. */
interface AnyClient {
  readonly isOpen: boolean;
  /** A pool does not have it. */
  readonly isReady?: boolean;
  /** The `keyPrefix` option. Pools, Sentinel clients and clusters have no public getter for it. */
  readonly _keyPrefix?: string | Buffer;
  /** The client itself, if this is a view of it such as `withTypeMapping` gives. */
  readonly _self?: object;
  sendCommand(...args: unknown[]): Promise<unknown>;
  on(event: string, listener: () => void): unknown;
  off(event: string, listener: () => void): unknown;
}

/** A client for one server. The other kinds are made of these. */
export interface Connection extends AnyClient {
  readonly options?: {
    socket?: { host?: string; port?: number; path?: string };
    database?: number;
  };
  duplicate(overrides: object): Connection;
  connect(): Promise<unknown>;
  subscribe(channel: string, listener: (message: string) => void): Promise<void>;
  unref(): void;
  destroy(): void;
}

interface Pool extends AnyClient {
  execute<T>(work: (connection: Connection) => T): Promise<T>;
}

interface Sentinel extends AnyClient {
  _execute<T>(isReadonly: false, work: (master: Connection) => Promise<T>): Promise<T>;
}

interface ClusterNode {
  readonly id: string;
  readonly address: string;
  readonly client?: Connection;
}

interface Cluster extends AnyClient {
  readonly masters: readonly ClusterNode[];
  readonly replicas: readonly ClusterNode[];
  nodeClient(node: ClusterNode): Promise<Connection>;
}

/** Sends one command, with node-redis's options for it. */
export type Send = (command: string[], options: object) => Promise<unknown>;

/** What the store needs of a client, whatever its kind. */
export interface RedisAdapter {
  readonly client: AnyClient;
  /** Names the data, without credentials. Clients with different data never share a name. */
  readonly name: string;
  /** Sends to the server that holds this key. */
  senderFor(key: string): Send;
  /** One sender for each server that holds keys. */
  allSenders(): Send[];
  /** One of the app's connections, to copy for a subscription. */
  anyConnection(): Promise<Connection | undefined>;
}

export function adapt(given: RedisClient): RedisAdapter {
  if (typeof given?.sendCommand === 'function' && typeof given.isOpen === 'boolean') {
    const client = given as unknown as Connection | Pool | Sentinel | Cluster;
    if ('masters' in client) return adaptCluster(client);
    if ('totalClients' in client) return adaptPool(client as unknown as Pool);
    if ('_execute' in client) return adaptSentinel(client);
    const connection = client as Connection;
    return withOneMaster(client, urlOf(connection), async () => connection);
  }
  throw new SettingsError(
    'INVALID_OPTION',
    'RedisStore takes a connected node-redis client. Run "npm install redis", and pass await createClient({ url }).connect().',
  );
}

/** node-redis adds this to the keys of its own commands, but not to those that we send. */
export function keyPrefixOf({ client }: RedisAdapter): string {
  const { _keyPrefix: prefix = '' } = client;
  if (typeof prefix === 'string' || Buffer.from(String(prefix)).equals(prefix)) {
    return String(prefix);
  }
  throw new SettingsError(
    'INVALID_OPTION',
    "RedisStore: the client's keyPrefix holds bytes that are not UTF-8. Use a prefix that is text.",
  );
}

function withOneMaster(
  client: AnyClient,
  name: string,
  anyConnection: RedisAdapter['anyConnection'],
  send: Send = (command, options) => client.sendCommand(command, options),
): RedisAdapter {
  return { client, name, senderFor: () => send, allSenders: () => [send], anyConnection };
}

function adaptPool(pool: Pool): RedisAdapter {
  // A pool hides its options, but lends an idle connection before `execute` returns.
  let name: string | undefined;
  pool.execute((connection) => (name = urlOf(connection))).catch(() => {});
  return withOneMaster(pool, name ?? numberedName('redis-pool', pool), () =>
    pool.execute((connection) => connection),
  );
}

function adaptSentinel(sentinel: Sentinel): RedisAdapter {
  // A Sentinel client sends a command again when its connection breaks. A write that had arrived
  // would then look like a conflict, and be worked out and applied a second time. So we send through
  // the method below `sendCommand`, and repeat only what a demoted master has refused.
  const send: Send = (command, options) => {
    let sent: Promise<unknown> | undefined;
    return sentinel._execute(false, (master) => {
      sent ??= master.sendCommand(command, options).catch((error: unknown) => {
        if (messageOf(error).startsWith('READONLY')) sent = undefined;
        throw error;
      });
      return sent;
    });
  };
  const master = (): Promise<Connection> => sentinel._execute(false, async (one) => one);
  return withOneMaster(sentinel, numberedName('redis-sentinel', sentinel), master, send);
}

function adaptCluster(cluster: Cluster): RedisAdapter {
  // Two clusters behind tunnels may announce the same addresses, but never the same ids.
  const [first] = [...cluster.masters, ...cluster.replicas].sort((a, b) => (a.id < b.id ? -1 : 1));
  return {
    client: cluster,
    name: first
      ? `redis-cluster-${first.id.slice(0, 8)}://${first.address}`
      : numberedName('redis-cluster', cluster),
    senderFor: (key) => (command, options) => cluster.sendCommand(key, false, command, options),
    allSenders: () =>
      cluster.masters.map(
        (master) => async (command, options) =>
          (await cluster.nodeClient(master)).sendCommand(command, options),
      ),
    // A cluster passes each published message on to all of its servers.
    anyConnection: async () => cluster.masters.find(({ client }) => client?.isReady)?.client,
  };
}

function urlOf({ options }: Connection): string {
  const { host = 'localhost', port = 6379, path } = options?.socket ?? {};
  return `redis://${path ?? `${host}:${port}`}/${options?.database ?? 0}`;
}

/** For a client that does not say where its data is: a name that no other client gets. */
function numberedName(kind: string, client: AnyClient): string {
  return `${kind}-${clientNumber(client._self ?? client)}:`;
}
