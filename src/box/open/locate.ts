/** Works out where a box's data is, from its options and the settings that it has so far. It reads nothing. */
import { STORE } from '../../base/option-checks';
import type { Domain } from '../../domain/domain';
import type { DomainSpec } from '../../domain/domain-spec';
import { versionFrom } from '../../domain/migrations';
import { actualStore } from '../../domain/redirect';
import { domainFor } from '../../domain/registry';
import { SecretPaths } from '../../domain/secret-paths';
import { type Route, Routing } from '../../domain/split/routing';
import { SplitStore } from '../../domain/split/split-store';
import {
  checkSettingsOptions,
  configuredOptions,
  type SettingsOptions,
} from '../../schema/box-options';
import type { ClassSchema } from '../../schema/class-schema';
import { definitionError } from '../../schema/declarations';
import type { Setting } from '../../schema/setting';
import type { Cipher } from '../../secrets/cipher';
import { sealingKeysOf } from '../../sources/offers';
import { FileStore } from '../../stores/file/file-store';
import type { SettingsStore, StoreAddress } from '../../stores/store';

/** What a box knows of itself. */
export interface BoxFacts {
  readonly schema: ClassSchema;
  readonly options: SettingsOptions;
  readonly settings: readonly Setting[];
  /** All initializers have run. Until then, any property may yet become a section. */
  readonly isWhole: boolean;
}

/** An entry of `overrides` or `defaults`. */
export type OpenSource = { readonly object: object } | { readonly domain: Domain };

export const defaultStore = new FileStore();

/** The constructor's options over those of `@settings`, over those of `configure`. */
export function optionsFor(schema: ClassSchema, given: SettingsOptions): SettingsOptions {
  const checked = checkSettingsOptions(schema.label, given);
  return { ...configuredOptions(), ...schema.options, ...checked };
}

/** If some settings have stores of their own, a `SplitStore` joins them. */
export function specFor({ schema, options, settings }: BoxFacts): DomainSpec {
  const { appName, suite, domain = schema.name, migrations, renamedFrom, plainJson } = options;
  if (domain === undefined) {
    throw definitionError(
      schema.label,
      "has no name to store its values under. Name the class, or set @settings({ domain: 'my-settings' }).",
    );
  }
  const main = actualStore(options.store ?? defaultStore);
  const address = { appName, suite, domain };
  const location = main.locate(address);
  const routes: Route[] = [];
  // Two objects for one place would each wait for the other's lock.
  const byPlace = new Map([[location, main]]);
  for (const { storedPaths, options: own } of settings) {
    if (!own.store) continue;
    const asked = actualStore(own.store);
    const store = byPlace.get(asked.locate(address)) ?? asked;
    byPlace.set(asked.locate(address), store);
    if (store !== main) routes.push(...storedPaths.map((path) => ({ path, store })));
  }
  const store =
    routes.length > 0 ? new SplitStore(new Routing(main, routes, schema.storedKeys)) : main;
  const version = versionFrom(schema.label, options);
  return {
    store,
    stores: [...byPlace.values()],
    address,
    location,
    version,
    migrations,
    renamedFrom,
    plainJson,
  };
}

/** What a spec says of secrets. A box that is not whole assumes that it has more. */
export function secrecyOf(
  { schema, options, settings, isWhole }: BoxFacts,
  cipher?: Cipher,
): Pick<DomainSpec, 'secrets' | 'mayHaveSecrets' | 'mayQuote'> {
  const secret = settings.filter((setting) => setting.options.secret);
  const stored = secret.filter((setting) => setting.options.secret === true);
  if (stored[0] && options.plainJson) {
    throw definitionError(
      stored[0].label,
      'is secret, which plainJson has no form for. Keep it in another settings class.',
    );
  }
  // By its key alone, since a secret may stand in the wrong place.
  const keys = secret.flatMap((setting) => setting.keys.map((key) => `.${key.toLowerCase()}.`));
  return {
    secrets: stored.length > 0 ? new SecretPaths(stored.map(sealingKeysOf), cipher) : undefined,
    mayHaveSecrets: secret.length > 0 || !isWhole,
    mayQuote: (path) =>
      schema.storedKeys.has(String(path[0])) &&
      (path.length === 1 || isWhole) &&
      !keys.some((key) => `.${path.join('.')}.`.toLowerCase().includes(key)),
  };
}

/** The entries of `overrides` or `defaults`, the strongest first. A store among them is read without a suite. */
export function sourcesFrom(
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
      return [
        {
          domain: domainFor({
            store,
            stores: [store],
            address,
            location,
            version: 1,
            readOnly: true,
          }),
        },
      ];
    });
}
