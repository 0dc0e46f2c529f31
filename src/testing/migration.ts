import type { SettingsOptions } from '../box/options';
import { runMigrations, targetVersion } from '../box/storage/migrations';
import { RESERVED_KEYS } from '../box/storage/version';
import type { Json } from '../json';
import { type BoxClass, definitionOfClass } from '../box/box-class';

/**
 * Runs migrations on plain stored data, just as a start would, and returns the result.
 *
 * @param source A class with `@settings({ migrations })`, or those options.
 * @param versions By default from version 1 to the latest.
 * @example
 * expect(testMigration(AppSettings, { dark: true })).toEqual({ theme: 'dark' });
 */
export function testMigration(
  source: BoxClass | Pick<SettingsOptions, 'version' | 'migrations'>,
  data: Readonly<Record<string, Json>>,
  versions: { from?: number; to?: number } = {},
): Record<string, Json> {
  const options = typeof source === 'function' ? definitionOfClass(source).options : source;
  const location = 'testMigration';
  const { from = 1, to = targetVersion(location, options) } = versions;
  const target = { location, version: to, migrations: options.migrations, hasSecrets: false };
  const migrated = runMigrations(new Map(Object.entries(data)), from, target);
  return Object.fromEntries([...migrated].filter(([key]) => !RESERVED_KEYS.includes(key)));
}
