/** Finds the process's domain for a storage. A domain lives as long as a box or a write needs it. */
import { FileStore } from '../stores/file/file-store';
import type { SettingsStore } from '../stores/store';
import { Domain } from './domain';
import type { DomainClient } from './clients';
import { redirect } from './redirect';
import { SplitStore } from './split/split-store';
import type { DomainSpec } from './domain-spec';

const byLocation = new Map<string, WeakRef<Domain>[]>();

const collected = new FinalizationRegistry<string>((location) => {
  const living = byLocation.get(location)?.filter((domain) => domain.deref()) ?? [];
  if (living.length > 0) byLocation.set(location, living);
  else byLocation.delete(location);
});

redirect.boxes.add(allBoxes);

export function domainFor(spec: DomainSpec): Domain {
  const { location } = spec;
  const known = domainsAt(location).find((domain) => holdsSameData(domain.spec, spec));
  if (known) return known;
  const domain = new Domain(spec, siblingsOf);
  byLocation.set(location, [...(byLocation.get(location) ?? []), new WeakRef(domain)]);
  collected.register(domain, location);
  return domain;
}

export function allBoxes(): DomainClient[] {
  return [...new Set([...byLocation.keys()].flatMap(domainsAt).flatMap((domain) => domain.boxes))];
}

function domainsAt(location: string): Domain[] {
  return (byLocation.get(location) ?? [])
    .map((one) => one.deref())
    .filter((one) => one !== undefined);
}

function siblingsOf(domain: Domain): Domain[] {
  if (byLocation.get(domain.location)!.length === 1) return [];
  return domainsAt(domain.location).filter((other) => other !== domain);
}

function holdsSameData(a: DomainSpec, b: DomainSpec): boolean {
  // A path means one file. The location of another store is only its own word, so it must be the same object.
  const isSame = (one: SettingsStore, other: SettingsStore): boolean =>
    one === other ||
    ([one, other].every(({ constructor }) => constructor === FileStore) &&
      (one as FileStore).readsLike(other as FileStore, a.address));
  const routesOf = ({ store, stores }: DomainSpec): string =>
    store instanceof SplitStore
      ? JSON.stringify(
          store.routing.declared.map((route) => [route.path, stores.indexOf(route.store)]),
        )
      : '';
  return (
    a.version === b.version &&
    a.readOnly === b.readOnly &&
    routesOf(a) === routesOf(b) &&
    a.stores.every((store, i) => isSame(store, b.stores[i]!))
  );
}
