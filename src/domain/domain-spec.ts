import type { SettingsOptions } from '../schema/box-options';
import type { SettingsStore, StoreAddress, StoreContext } from '../stores/store';
import type { EarlyData } from './due-changes';
import type { SecretPaths } from './secret-paths';

/** One domain of one store, and what one box expects there. */
export interface DomainSpec
  extends
    Pick<SettingsOptions, 'migrations' | 'renamedFrom' | 'plainJson'>,
    Pick<StoreContext, 'mayQuote' | 'readOnly'> {
  /** What is read and written. It joins the others if some settings have a store of their own. */
  readonly store: SettingsStore;
  /** The box's main store, then those of single settings. */
  readonly stores: readonly SettingsStore[];
  readonly address: StoreAddress;
  readonly location: string;
  readonly version: number;
  readonly secrets?: SecretPaths;
  /** A migration step's own error may quote the data, and is then left out. */
  readonly mayHaveSecrets?: boolean;
  /** What the box has migrated in memory, so that the steps need not run again. */
  readonly early?: EarlyData;
}
