/** Opens what a box reads from: its domain, the stores among its sources, and its secret key. */
import type { Domain } from '../../domain/domain';
import { versionFrom } from '../../domain/migrations';
import { actualStore, redirect } from '../../domain/redirect';
import { domainFor } from '../../domain/registry';
import { type Route, Routing } from '../../domain/split/routing';
import { SplitStore } from '../../domain/split/split-store';
import type { DomainSpec } from '../../domain/domain-spec';
import { messageOf, SettingsError } from '../../base/errors';
import { STORE } from '../../base/option-checks';
import {
  checkSettingsOptions,
  configuredOptions,
  type SettingsOptions,
} from '../../schema/box-options';
import { doubtsAboutName } from '../../schema/class-name';
import type { ClassSchema } from '../../schema/class-schema';
import { definitionError } from '../../schema/declarations';
import { mayHaveUnseen } from '../../schema/unseen-sections';
import { Cipher, type SecretKeys } from '../../secrets/cipher';
import { isPromise, type Resumable, wait } from '../../base/resumable';
import { FileStore } from '../../stores/file/file-store';
import type { SettingsStore, StoreAddress } from '../../stores/store';

/** An entry of `overrides` or `defaults`. */
export type OpenSource = { readonly object: object } | { readonly domain: Domain };

export interface Connection {
  readonly spec: DomainSpec;
  readonly domain: Domain;
  /** The strongest first. */
  readonly overrides: readonly OpenSource[];
  readonly defaults: readonly OpenSource[];
  readonly cipher?: Cipher;
  /** How many secret settings, and settings with a store, the class was known to have. */
  readonly specialCount: number;
  /** `redirect.generation` at the time. */
  readonly generation: number | undefined;
  /** What went wrong on the way. It is told afterwards, so that an error from `onProblem` is not taken for a store's. */
  readonly problems: SettingsError[];
}

export const defaultStore = new FileStore();

/** The constructor's options over those of `@settings`, over those of `configure`. */
export function optionsFor(schema: ClassSchema, given: SettingsOptions): SettingsOptions {
  const checked = checkSettingsOptions(schema.label, given);
  return { ...configuredOptions(), ...schema.options, ...checked };
}

/**
 * Where a class's data is. If some settings have stores of their own, a `SplitStore` joins them.
 */
export function specFor(
  schema: ClassSchema,
  options: SettingsOptions,
  migratesInMemory?: boolean,
): DomainSpec {
  const { appName, suite, domain = schema.name, migrations, renamedFrom, plainJson } = options;
  if (domain === undefined) {
    throw definitionError(
      schema.label,
      "has no name to store its values under. Name the class, or set @settings({ domain: 'my-settings' }).",
    );
  }
  const main = actualStore(options.store ?? defaultStore);
  const address = { appName, suite, domain };
  const routes: Route[] = [];
  const secretPaths: (readonly string[])[] = [];
  // Two objects for one place would each wait for the other's lock.
  const byPlace = new Map([[main.locate(address), main]]);
  for (const { label, storedPaths, options: own } of schema.special) {
    const asked = own.store ? actualStore(own.store) : main;
    const store = byPlace.get(asked.locate(address)) ?? asked;
    byPlace.set(asked.locate(address), store);
    if (store !== main) routes.push(...storedPaths.map((path) => ({ path, store })));
    if (own.secret) secretPaths.push(...storedPaths);
    if (own.secret && plainJson) {
      throw definitionError(
        label,
        'is secret, which plainJson has no form for. Keep it in another settings class.',
      );
    }
  }
  const stores = [...byPlace.values()];
  const store =
    routes.length > 0 ? new SplitStore(new Routing(main, routes, schema.storedKeys)) : main;
  const version = versionFrom(schema.label, options);
  const location = store.locate(address);
  const hasSecrets = secretPaths.length > 0 || mayHaveUnseen(schema, 'secret');
  const mayQuote: DomainSpec['mayQuote'] = (path) =>
    schema.storedKeys.has(String(path[0])) &&
    (path.length === 1 || !mayHaveUnseen(schema, 'section')) &&
    !secretPaths.some((secret) =>
      secret.every((step, i) => step.toLowerCase() === String(path[i]).toLowerCase()),
    );
  return {
    store,
    stores,
    address,
    location,
    version,
    migrations,
    renamedFrom,
    plainJson,
    hasSecrets,
    migratesInMemory,
    mayQuote,
  };
}

/** Finds the domains, and reads nothing. */
export function locate(
  schema: ClassSchema,
  options: SettingsOptions,
  cipher?: Cipher,
  migratesInMemory?: boolean,
): Connection {
  const own = specFor(schema, options, migratesInMemory);
  const domain = domainFor(own);
  // A split store remembers what each part last held, so there must be only one.
  const spec = own.store instanceof SplitStore ? { ...own, store: domain.spec.store } : own;
  return {
    spec,
    domain,
    overrides: sourcesFrom(options.overrides, own.address),
    defaults: sourcesFrom(options.defaults, own.address),
    cipher,
    specialCount: schema.special.size,
    generation: redirect.generation,
    problems: [],
  };
}

/** The entries of `overrides` or `defaults`, the strongest first. A store among them is read without a suite. */
function sourcesFrom(
  given: SettingsOptions['overrides'],
  { appName, domain }: StoreAddress,
): OpenSource[] {
  if (given === undefined) return [];
  const address = { appName, domain };
  return [given]
    .flat()
    .reverse()
    .flatMap((source): OpenSource[] => {
      if (!STORE[1](source)) return [{ object: source }];
      const store = source as SettingsStore;
      // Under test isolation, a real store is no source.
      if (actualStore(store) !== store) return [];
      const location = store.locate(address);
      return [{ domain: domainFor({ store, stores: [store], address, location, version: 1 }) }];
    });
}

/** The domains that a connection reads, its own first. */
export function domainsOf({ domain, overrides, defaults }: Connection): Domain[] {
  return [
    domain,
    ...[...overrides, ...defaults].flatMap((one) => ('domain' in one ? [one.domain] : [])),
  ];
}

/**
 * @param canWait False under `new`, which then refuses whatever is asynchronous.
 * @param earlier The box's connection from before one of its sections brought a secret or a store.
 */
export function* connect(
  schema: ClassSchema,
  options: SettingsOptions,
  canWait: boolean,
  earlier?: Connection,
  migratesInMemory?: boolean,
): Resumable<Connection> {
  const { label } = schema;
  const connection = locate(schema, options, earlier?.cipher, migratesInMemory);
  const { spec, domain, problems } = connection;
  const report = (problem: SettingsError): void => void problems.push(problem);
  const slow = domainsOf(connection).find(({ isAsync }) => isAsync);
  if (slow && !canWait) throw needsOpen(label, `an asynchronous store (${slow.location})`);
  if (options.domain === undefined) {
    problems.push(...doubtsAboutName(schema.name!, schema.storedKeys, spec.location));
  }

  // `open` also fetches a key that a section may yet ask for, so that it need not construct again.
  const hasSecrets = canWait
    ? spec.hasSecrets
    : [...schema.special].some((one) => one.options.secret);
  const needsKey = hasSecrets && options.secretKey !== undefined && !connection.cipher;
  const cipher = needsKey ? yield* fetchKey(label, options, canWait, report) : connection.cipher;
  yield* wait(domain.load(spec, report));
  for (const source of [...connection.overrides, ...connection.defaults]) {
    if (!('domain' in source)) continue;
    const before = problems.length;
    yield* wait(source.domain.load(source.domain.spec, report));
    // To start without a policy is worse than not to start.
    if (problems.length > before && connection.overrides.includes(source)) {
      const [cause] = problems.slice(before);
      const reason = cause!.message.replace(/ Using the .*/, '');
      throw new SettingsError(
        cause!.code,
        `${label} cannot start, because its overrides need mending: ${reason}`,
        { cause },
      );
    }
  }
  return cipher === connection.cipher ? connection : { ...connection, cipher };
}

function* fetchKey(
  label: string,
  { secretKey }: SettingsOptions,
  canWait: boolean,
  report: (problem: SettingsError) => void,
): Resumable<Cipher> {
  let keys: SecretKeys | Promise<SecretKeys>;
  try {
    // The library's own providers use `this.report`.
    keys = typeof secretKey === 'function' ? secretKey.call({ report }) : secretKey!;
    if (canWait) keys = yield* wait(keys);
  } catch (cause) {
    if (cause instanceof SettingsError) throw cause;
    const message = `${label}: the secretKey provider failed: ${messageOf(cause)}. Nothing was changed.`;
    throw new SettingsError('NO_SECRET_KEY', message, { cause });
  }
  if (!isPromise(keys)) return new Cipher(keys, label);
  keys.catch(() => {});
  throw needsOpen(label, 'a secretKey provider that returns a promise');
}

function needsOpen(label: string, what: string): SettingsError {
  const message = `${label} has ${what}, so "new" cannot restore it. Use "await ${label}.open()".`;
  return new SettingsError('ASYNC_STORE', message);
}
