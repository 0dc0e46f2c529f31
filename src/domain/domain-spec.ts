import type { SettingsOptions } from '../schema/box-options';
import type { SettingsStore, StoreAddress, StoreContext } from '../stores/store';

/** One domain of one store, and the version of the data that the app expects there. */
export interface DomainSpec extends Pick<
  SettingsOptions,
  'migrations' | 'renamedFrom' | 'plainJson'
> {
  /** What is read and written. It joins the others if some settings have a store of their own. */
  readonly store: SettingsStore;
  /** The box's main store, then those of single settings. */
  readonly stores: readonly SettingsStore[];
  readonly address: StoreAddress;
  readonly location: string;
  readonly version: number;
  /** A migration step's own error may quote the data, and is then left out. */
  readonly hasSecrets?: boolean;
  /** Migrations run in memory only, because not all of the class's stores may be known yet. */
  readonly migratesInMemory?: boolean;
  readonly mayQuote?: StoreContext['mayQuote'];
}
