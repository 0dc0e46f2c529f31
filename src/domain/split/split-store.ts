/** Shows a box one store where some settings have a `store` of their own. */
import { SplitData } from './split-data';
import { runResumable, type Resumable, wait } from '../../base/resumable';
import type { SettingsStore, StoreAddress, StoreContext, StoredData } from '../../stores/store';
import type { Parts, Routing } from './routing';
import { type Change, SplitUpdate, type UpdateContext } from './split-update';

export class SplitStore implements SettingsStore {
  readonly async: boolean;
  readonly #stores: readonly SettingsStore[];
  /** What each store last gave, by domain. */
  readonly #seen = new Map<string, Parts>();

  constructor(readonly routing: Routing) {
    this.#stores = [routing.main, ...routing.others];
    this.async = this.#stores.some((store) => store.async);
  }

  locate(address: StoreAddress, key?: string, rest: readonly (string | number)[] = []): string {
    return this.routing.storeOf([key, ...rest]).locate(address, key, rest);
  }

  read(address: StoreAddress, context: StoreContext = {}): StoredData | Promise<StoredData> {
    return this.#mergedAfter(this.#read(this.#stores, address, context), address);
  }

  update(
    address: StoreAddress,
    change: Change,
    context: UpdateContext = {},
  ): StoredData | Promise<StoredData> {
    const update = new SplitUpdate(this.routing, this.#seenAt(address), address, change, context);
    return this.#mergedAfter(
      update.run(() => this.#read(this.routing.others, address, context)),
      address,
    );
  }

  remove(address: StoreAddress): void | Promise<void> {
    const removeAll = function* (stores: readonly SettingsStore[]): Resumable<void> {
      for (const store of stores) yield* wait(store.remove(address));
    };
    return runResumable(removeAll(this.#stores));
  }

  watch(address: StoreAddress, onChange: () => void): () => void {
    const stops = this.#stores.map((store) => store.watch?.(address, onChange));
    return () => stops.forEach((stop) => stop?.());
  }

  *#read(
    stores: readonly SettingsStore[],
    address: StoreAddress,
    context: StoreContext,
  ): Resumable<void> {
    const seen = this.#seenAt(address);
    for (const store of stores) {
      const previous = context.previous && seen.get(store);
      seen.set(store, yield* wait(store.read(address, { ...context, previous })));
    }
  }

  #mergedAfter(steps: Resumable<void>, address: StoreAddress): StoredData | Promise<StoredData> {
    const merged = (): StoredData =>
      new SplitData(this.routing, new Map(this.#seenAt(address)), this.routing.main.locate(address))
        .joined;
    return runResumable(steps)?.then(merged) ?? merged();
  }

  #seenAt({ domain }: StoreAddress): Parts {
    if (!this.#seen.has(domain)) this.#seen.set(domain, new Map());
    return this.#seen.get(domain)!;
  }
}
