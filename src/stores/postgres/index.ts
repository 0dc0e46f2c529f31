import { warn } from '../../base/errors';
import { checkOptionNames } from '../../base/option-checks';
import { keepRejected } from '../rejected';
import { rejectedAddress } from '../reserved';
import type {
  SettingsStore,
  StoreAddress,
  StoreContext,
  StoredChanges,
  StoredData,
  StoreScope,
} from '../store';
import { addressPath, domainNames, parseRows, planRows } from '../text';
import { timeoutOf } from '../timeout';
import { type Failure, persist } from './failure';
import { Follower } from './follower';
import { adopt, borrow, nameOf, type Pool, type PostgresPool, type Query } from './pool';
import { Tables } from './tables';
import { lockDomain, Transactions } from './transaction';

export type { PostgresPool };

/** Options of `new PostgresStore()`. */
export interface PostgresStoreOptions {
  /**
   * Milliseconds that a read or a write may take, with its wait for a connection, for other writers,
   * and for a server that is restarting. Default: 3,000.
   *
   * @example
   * new PostgresStore(pool, { timeout: 10_000 });
   */
  timeout?: number;
}

/**
 * Shares settings among replicas, with a row per key in the table `settings_box`, which it creates
 * with the first write. Boxes read from memory, and hear of changes at once.
 *
 * @example
 * const pool = new Pool({ connectionString: process.env.DATABASE_URL });
 * const config = await ServiceConfig.open({ store: new PostgresStore(pool) });
 */
export class PostgresStore implements SettingsStore {
  /** PostgreSQL answers with promises, so a box on this store needs `open`. */
  readonly async = true;
  readonly #pool: Pool;
  readonly #name: string;
  readonly #timeout: number;
  readonly #tables = new Tables();
  readonly #transactions: Transactions;
  readonly #follower: Follower;

  /**
   * Takes a pool, which stays the app's to end.
   *
   * @example
   * const store = new PostgresStore(new Pool({ connectionString }));
   */
  constructor(pool: PostgresPool, options: PostgresStoreOptions = {}) {
    this.#pool = adopt(pool);
    checkOptionNames('PostgresStore', options, ['timeout']);
    this.#timeout = timeoutOf('PostgresStore', options.timeout);
    this.#name = nameOf(this.#pool);
    this.#transactions = new Transactions(this.#pool, this.#tables, this.#timeout);
    this.#follower = new Follower(this.#pool, this.#tables, this.#name, this.#timeout);
  }

  /** The database, without credentials, followed by the address. @inheritDoc */
  locate(address: StoreAddress): string {
    return `${this.#name}#${addressPath(address)}`;
  }

  /** A row that does not hold JSON is reported and left out. @inheritDoc */
  async read(address: StoreAddress, context: StoreContext = {}): Promise<StoredData> {
    const [domain, location] = [addressPath(address), this.locate(address)];
    const problem = this.#follower.takeProblem();
    if (problem) (context.report ?? warn)(problem);
    const rows = await persist(
      this.#timeout,
      (deadline) =>
        (context.background ? this.#follower.read(domain, deadline) : undefined) ??
        borrow(this.#pool, deadline, (query) => this.#tables.read(query, [domain])),
    ).catch((failure: Failure) => {
      this.#follower.recheck(domain);
      throw failure.explain(`${location} could not be read`, this.#timeout);
    });
    return parseRows(rows.get(domain)!, location, context);
  }

  /**
   * Writes in a transaction, which is repeated if the connection breaks before it is committed. Only
   * if the server stays away can it be unknown whether the write was made, and the error says so.
   *
   * @inheritDoc
   */
  async update(
    address: StoreAddress,
    change: (current: StoredData) => StoredChanges,
    context: StoreContext = {},
  ): Promise<StoredData> {
    let data!: StoredData;
    await this.#transactions.run(addressPath(address), this.locate(address), async (query) => {
      const plan = await this.#change(query, address, change, context);
      data = plan.data;
      return plan.rows.length > 0;
    });
    return data;
  }

  /** Deletes the domain's rows. @inheritDoc */
  async remove(address: StoreAddress): Promise<void> {
    const domain = addressPath(address);
    await this.#transactions.run(domain, this.locate(address), (query) =>
      this.#tables.remove(query, domain),
    );
  }

  /** Lists the domains that have rows. @inheritDoc */
  async list(scope: StoreScope): Promise<string[]> {
    const start = addressPath({ ...scope, domain: '' });
    const paths = await persist(this.#timeout, (deadline) =>
      borrow(this.#pool, deadline, (query) => this.#tables.domainsStartingWith(query, start)),
    ).catch((failure: Failure) => {
      throw failure.explain(`${this.#name} could not be read`, this.#timeout);
    });
    return domainNames(paths, start);
  }

  /**
   * Listens on one connection beside the pool's, which also asks for changes every second. It
   * notices those made in plain SQL too.
   *
   * @inheritDoc
   */
  watch(address: StoreAddress, onChange: () => void): () => void {
    return this.#follower.add(addressPath(address), onChange);
  }

  /** The caller holds the domain's lock. */
  async #change(
    query: Query,
    address: StoreAddress,
    change: (current: StoredData) => StoredChanges,
    context: StoreContext,
  ): Promise<ReturnType<typeof planRows>> {
    const domain = addressPath(address);
    const stored = (await this.#tables.read(query, [domain])).get(domain)!;
    const plan = planRows(stored, change, this.locate(address), context);
    if (plan.damaged.length > 0) {
      const rejected = rejectedAddress(address);
      await lockDomain(query, addressPath(rejected));
      await this.#change(query, rejected, (old) => keepRejected(old, plan.damaged), context);
    }
    if (plan.rows.length > 0) await this.#tables.write(query, domain, plan.rows);
    return plan;
  }
}
