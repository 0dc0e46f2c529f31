import { SettingsError } from '../base/errors';
import { checkOptionNames } from '../base/option-checks';
import { effectiveChanges, type SettingsStore, type StoreAddress } from './store';

/**
 * Options of `copySettings`.
 *
 * @example
 * const options: CopyOptions = { domain: 'config', suite: 'work', from: files, to: database };
 */
export interface CopyOptions extends StoreAddress {
  /**
   * The store that has the values.
   *
   * @example
   * await copySettings({ domain: 'config', from: new FileStore(), to });
   */
  readonly from: SettingsStore;
  /**
   * The store that gets them.
   *
   * @example
   * await copySettings({ domain: 'config', from, to: new SqliteStore(database) });
   */
  readonly to: SettingsStore;
  /**
   * Replace values that `to` holds under the same keys. Default: refuse.
   *
   * @example
   * await copySettings({ domain: 'config', from, to, overwrite: true });
   */
  readonly overwrite?: boolean;
}

/**
 * Copies a domain from one store to another in one write, and returns the number of keys. The
 * source stays as it is, and secrets stay encrypted.
 *
 * @example
 * await copySettings({ domain: 'AppSettings', from: new FileStore(), to: new RedisStore(client) });
 */
export async function copySettings(options: CopyOptions): Promise<number> {
  checkOptionNames('copySettings()', options, [
    'from',
    'to',
    'overwrite',
    'domain',
    'suite',
    'appName',
  ]);
  const { from, to, overwrite, ...address } = options;
  if (!from || !to || !address.domain) {
    throw new SettingsError('INVALID_OPTION', 'copySettings(): from, to and domain are required.');
  }
  const data = await from.read(address);
  if (data.size === 0) return 0;
  await to.update(address, (current) => {
    const taken = [...effectiveChanges(current, data).keys()].filter((key) => current.has(key));
    if (taken.length === 0 || overwrite) return data;
    throw new SettingsError(
      'INVALID_CALL',
      `copySettings(): ${to.locate(address)} holds other values for ${taken.join(', ')}. Nothing was copied; pass overwrite: true to replace them.`,
    );
  });
  return data.size;
}
