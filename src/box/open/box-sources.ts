/** All that one box reads from, and its membership in those domains. */
import { isPromise, runResumable } from '../../base/resumable';
import type { Registration } from '../../domain/clients';
import { inMemory } from '../../domain/due-changes';
import { redirect } from '../../domain/redirect';
import type { Setting } from '../../schema/setting';
import { DottedKeys } from '../../sources/dotted-keys';
import type { Environment } from '../../sources/environment';
import type { Layer, Sources } from '../../sources/offers';
import { StoredValues } from '../../sources/stored-values';
import { MemoryStore } from '../../stores/memory';
import type { StoredData } from '../../stores/store';
import type { BoxReader } from '../box-reader';
import { noSecretKey } from '../messages';
import { connect, type Connection, domainsOf, locate } from './connection';
import type { BoxFacts, OpenSource } from './locate';
import { NotReady, type OpenRequest } from './opening';

export class BoxSources {
  /** Undefined only before `connect`, which every use of the box calls first. */
  connection!: Connection;
  /** What the box knew of itself when it connected. */
  #known: (Pick<BoxFacts, 'isWhole'> & Pick<BoxReader, 'states'>) | undefined;
  #registrations: Registration[] = [];
  /** The data of the stores among `overrides` and `defaults`, when the box last caught up. */
  #layerData: StoredData[] = [];
  /** A file that stands in for a variable has changed since then. */
  #hasNewFiles = false;

  constructor(
    private readonly box: BoxReader,
    private readonly environment: Environment,
    private readonly request: OpenRequest | undefined,
  ) {}

  /** The stored data with the writes that are still to come. */
  get data(): StoredData {
    const { domain, spec, isProvisional } = this.connection;
    return isProvisional
      ? inMemory(spec.early!, spec)
      : domain.dataFor(this.box, this.box.options.watch ?? true);
  }

  /** The test helpers have restarted the boxes without this one, because it was closed. */
  get hasMissedRedirect(): boolean {
    return this.connection.generation !== redirect.generation;
  }

  /** Opens the stores and the key that the box's settings call for so far. */
  connect(isWhole: boolean): void {
    const { box, request } = this;
    const { states, problems } = box;
    if (this.#known?.states === states && (this.#known.isWhole || !isWhole)) return;
    const known = { states, isWhole };
    const facts = this.#facts(known);
    const earlier = [...(request?.connections ?? []), ...(this.#known ? [this.connection] : [])];
    const connection = runResumable(
      connect(request?.onWhole ? withoutData(facts) : facts, request?.canWait ?? false, earlier),
    );
    if (isPromise(connection)) {
      this.leave();
      throw new NotReady(connection);
    }
    problems.strictly(() => connection.problems.forEach(problems.reportOnce));
    this.#known = known;
    this.#join(connection);
  }

  /** The sources, as they would be if the box's own store held `data`. */
  over(data: StoredData): Sources {
    const { spec, overrides, defaults, cipher } = this.connection;
    const layerOf = (source: OpenSource): Layer =>
      'object' in source
        ? { ...source, dottedKeys: new DottedKeys(() => Object.entries(source.object), false) }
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

  /** Notes that the box is up to date. True if a source other than its own store has new data. */
  caughtUp(): boolean {
    for (const registration of this.#registrations) registration.clients.caughtUp(registration);
    const hasNewFiles = this.#hasNewFiles;
    this.#hasNewFiles = false;
    if (this.#registrations.length === 1) return hasNewFiles;
    const before = this.#layerData;
    this.#layerData = domainsOf(this.connection)
      .slice(1)
      .map(({ data }) => data);
    return hasNewFiles || this.#layerData.some((data, i) => data !== before[i]);
  }

  /** From now on, a rotated secret reaches the box. */
  followFiles(): void {
    const { box } = this;
    if (box.isClosed || box.options.watch === false) return;
    this.environment.files?.watch(() => this.#readFiles() && box.markOutdated(true));
  }

  /** Reads every store and file again. */
  load(): void {
    const { box, connection } = this;
    if (connection.isProvisional) return;
    this.#readFiles();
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
    const { options } = this.box;
    const earlier = this.connection;
    const stores = domainsOf(earlier).flatMap(({ spec }) => spec.stores);
    this.connection = { ...earlier, generation: redirect.generation };
    if (
      options.store === earlier.spec.stores[0] &&
      stores.every((store) => redirect.replace?.(store) === store)
    ) {
      return false;
    }
    earlier.domain.abandon(this.box);
    this.#join(locate(this.#facts(), earlier.cipher));
    this.load();
    return true;
  }

  /** After a failed start: the next one connects anew. */
  disconnect(): void {
    this.leave();
    this.#known = undefined;
  }

  leave(): void {
    for (const registration of this.#registrations.splice(0))
      registration.clients.leave(registration);
    if (this.box.isClosed) this.environment.files?.stopWatching();
  }

  #facts({ states, isWhole } = this.#known!): BoxFacts {
    const { schema, options } = this.box;
    const settings = states.map(({ setting }) =>
      this.request?.hasOneStore ? withoutStore(setting) : setting,
    );
    return { schema, options, settings, isWhole };
  }

  #readFiles(): boolean {
    const isChanged = this.environment.files?.refresh(this.box.problems.reportOnce) ?? false;
    this.#hasNewFiles ||= isChanged;
    return isChanged;
  }

  #join(connection: Connection): void {
    const { box } = this;
    // A domain migrates for the boxes that have joined it, and that has to wait for all their stores.
    const domains = box.isClosed || !this.#known!.isWhole ? [] : domainsOf(connection);
    const registrations = domains.map(({ clients, spec }, i) =>
      clients.join(box, i === 0 ? connection.spec : spec, box.options.watch ?? true),
    );
    this.leave();
    this.#registrations = registrations;
    this.connection = connection;
  }
}

function withoutStore(setting: Setting): Setting {
  return { ...setting, options: { ...setting.options, store: undefined } };
}

/** For a box that is constructed only to show its settings: no real store is opened, and no key fetched. */
function withoutData(box: BoxFacts): BoxFacts {
  const options = { domain: 'layout', store: new MemoryStore() };
  return { ...box, options, settings: [] };
}
