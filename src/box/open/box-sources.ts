/** All that one box reads from, and its membership in those domains. */
import type { DomainClient, Registration } from '../../domain/clients';
import { redirect } from '../../domain/redirect';
import type { SettingsOptions } from '../../schema/box-options';
import type { ClassSchema } from '../../schema/class-schema';
import { definitionError } from '../../schema/declarations';
import { mayHaveUnseen } from '../../schema/unseen-sections';
import type { Environment } from '../../sources/environment';
import type { Layer, Sources } from '../../sources/offers';
import { StoredValues } from '../../sources/stored-values';
import { isPromise, runResumable } from '../../base/resumable';
import type { StoredData } from '../../stores/store';
import { connect, type Connection, domainsOf, locate, type OpenSource } from './connection';
import { noSecretKey } from '../messages';
import { NotReady, type OpenRequest } from './opening';
import type { Problems } from '../problems';

/** What the sources need from their box. */
interface SourcesOwner extends DomainClient {
  readonly schema: ClassSchema;
  readonly options: SettingsOptions;
  readonly problems: Problems;
  readonly isClosed: boolean;
}

export class BoxSources {
  #connection: Connection | undefined;
  /** A migration has to wait for the stores that a section may yet bring. See `begin`. */
  #migratesInMemory: true | undefined;
  /** A constructor that has written must not be run a second time by `open`. */
  #hasWritten = false;
  #registrations: Registration[] = [];
  /** The data of the stores among `overrides` and `defaults`, when the box last caught up. */
  #layerData: StoredData[] = [];

  constructor(
    private readonly box: SourcesOwner,
    private readonly environment: Environment,
    private readonly request: OpenRequest | undefined,
  ) {}

  /** It is made anew when a section turns out to have a secret or a store of its own. */
  get connection(): Connection {
    return this.#isCurrent(this.#connection) ? this.#connection : this.#connect();
  }

  /** The stored data with the writes that are still to come. */
  get data(): StoredData {
    return this.connection.domain.dataFor(this.box, this.box.options.watch ?? true);
  }

  /** The test helpers have restarted the boxes without this one, because it was closed. */
  get hasMissedRedirect(): boolean {
    return this.#connection !== undefined && this.#connection.generation !== redirect.generation;
  }

  /**
   * Connects now, unless a section may yet bring a store whose data a migration has to change too. Until
   * `settle`, a constructor that reads then sees data that is migrated in memory only.
   */
  begin(): void {
    const { schema, options } = this.box;
    const migrates = options.migrations ?? options.renamedFrom;
    if (migrates && mayHaveUnseen(schema, 'store')) this.#migratesInMemory = true;
    else this.#connect();
  }

  /**
   * The connection for the start or for a write. Both need the migrations to be stored, and not
   * only made in memory.
   */
  settle(isWriting: boolean): Connection {
    this.#migratesInMemory = undefined;
    const { connection } = this;
    this.#hasWritten ||= isWriting;
    return connection;
  }

  #isCurrent(connection: Connection | undefined): connection is Connection {
    return (
      connection?.specialCount === this.box.schema.special.size &&
      connection.spec.migratesInMemory === this.#migratesInMemory
    );
  }

  /** Opens the stores and the key, unless `open` has done so. */
  #connect(): Connection {
    const { schema, options, problems } = this.box;
    const canWait = this.request?.canWait ?? false;
    const fetched = this.request?.connections?.find((one) => this.#isCurrent(one));
    const earlier = this.#connection ?? this.request?.connections?.at(-1);
    const connection =
      fetched ?? runResumable(connect(schema, options, canWait, earlier, this.#migratesInMemory));
    if (isPromise(connection)) {
      this.leave();
      if (!this.#hasWritten) throw new NotReady(connection);
      connection.catch(() => {});
      throw definitionError(
        schema.label,
        'writes in a constructor before all its sections exist, and one of them needs open() to wait and construct it again. ' +
          'Make that write after open(), or declare the section in the same class as that constructor.',
      );
    }
    problems.strictly(() => connection.problems.forEach(problems.reportOnce));
    this.#join(connection);
    return connection;
  }

  /** The sources, as they would be if the box's own store held `data`. */
  over(data: StoredData): Sources {
    const { spec, overrides, defaults, cipher } = this.connection;
    const layerOf = (source: OpenSource): Layer =>
      'object' in source
        ? source
        : { spec: source.domain.spec, values: new StoredValues(source.domain.data) };
    return {
      overrides: overrides.map(layerOf),
      environment: this.environment,
      store: { spec, values: new StoredValues(data) },
      defaults: defaults.map(layerOf),
      cipher(setting) {
        if (!cipher) throw noSecretKey(setting);
        return cipher;
      },
    };
  }

  /** Notes that the box is up to date. True if a store among `overrides` and `defaults` has new data. */
  caughtUp(): boolean {
    for (const registration of this.#registrations) registration.clients.caughtUp(registration);
    if (this.#registrations.length === 1) return false;
    const before = this.#layerData;
    this.#layerData = domainsOf(this.connection)
      .slice(1)
      .map(({ data }) => data);
    return this.#layerData.some((data, i) => data !== before[i]);
  }

  /** Reads every store again. */
  load(): void {
    const { box, connection } = this;
    for (const domain of domainsOf(connection)) {
      const spec = domain === connection.domain ? connection.spec : domain.spec;
      domain.load(spec, box.report)?.then(() => box.markOutdated(true), box.report);
    }
  }

  /**
   * Moves to the stores that the test helpers name now. Returns false, and does nothing, if the box
   * was handed its stores and the helpers let it keep them.
   */
  redirect(): boolean {
    const { schema, options } = this.box;
    const earlier = this.#connection!;
    const stores = domainsOf(earlier).flatMap(({ spec }) => spec.stores);
    this.#connection = { ...earlier, generation: redirect.generation };
    if (
      options.store === earlier.spec.stores[0] &&
      stores.every((store) => redirect.replace?.(store) === store)
    ) {
      return false;
    }
    earlier.domain.abandon(this.box);
    this.#join(locate(schema, options, earlier.cipher));
    this.load();
    return true;
  }

  leave(): void {
    for (const registration of this.#registrations.splice(0))
      registration.clients.leave(registration);
  }

  #join(connection: Connection): void {
    const { box } = this;
    const domains = box.isClosed ? [] : domainsOf(connection);
    const registrations = domains.map(({ clients }) =>
      clients.join(box, box.options.watch ?? true),
    );
    this.leave();
    this.#registrations = registrations;
    this.#connection = connection;
  }
}
