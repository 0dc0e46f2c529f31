/**
 * The first release ignored a client's `keyPrefix`, so an app's data may lie under the bare key.
 * That key may just as well belong to another app, which has no `keyPrefix`.
 */
import { SettingsError } from '../../base/errors';
import { type Hash, type Hashes, REVISION_MARK, rowsOf } from './hashes';
import { adviceFor } from './request';

/**
 * Called for a domain that is empty under the `keyPrefix`. If the first release was the last to write
 * the bare key, this client has been using that key, so its settings are copied. If a later release
 * wrote it, it belongs to a client without a prefix, and nothing is copied. Returns what the app has
 * to be told.
 */
export async function adoptUnprefixed(
  hashes: Hashes,
  keyPrefix: string,
  key: string,
): Promise<SettingsError | undefined> {
  const bareKey = key.slice(keyPrefix.length);
  // Without this flag, the old values would come back once the app had reset all its settings.
  const copiedFlag = `copied-to:${keyPrefix}`;
  const bare = await hashes.read(bareKey).catch((error: unknown): Hash => {
    // A key that this user may not read, or that is no hash, never held its settings.
    if (adviceFor(error) === undefined) throw error;
    return new Map();
  });
  const rows = rowsOf(bare);
  if (rows.length === 0 || bare.has(copiedFlag)) return undefined;

  if (bare.get('revision')?.startsWith(REVISION_MARK)) {
    return new SettingsError(
      'AMBIGUOUS_DOMAIN',
      `${hashes.locate(key)} is empty, but "${bareKey}", without the client's keyPrefix, holds settings. They are not used. ` +
        "If they are this app's, take them over with copySettings, from a RedisStore whose client has no keyPrefix.",
    );
  }
  await hashes.write(key, new Map(), rows);
  await hashes.setFlag(bareKey, copiedFlag);
  return new SettingsError(
    'AMBIGUOUS_DOMAIN',
    `${hashes.locate(key)} starts as a copy of "${bareKey}", where an earlier settings-box kept these settings, ignoring the client's keyPrefix. ` +
      'From now on the two are apart. Delete the old key when nothing uses it any more.',
  );
}
