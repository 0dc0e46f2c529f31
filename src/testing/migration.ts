import type { SettingsOptions } from '../index';
import { type BoxClass, RESERVED_KEYS, runMigrations, schemaOf, versionFrom } from '../internal';
import type { Json } from '../base/json';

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
  const options = typeof source === 'function' ? schemaOf(source).options : source;
  const location = 'testMigration';
  const { from = 1, to = versionFrom(location, options) } = versions;
  const spec = {
    location,
    version: to,
    migrations: options.migrations,
    plainJson: (options as SettingsOptions).plainJson,
  };
  const migrated = runMigrations(new Map(Object.entries(data)), from, spec);
  return Object.fromEntries([...migrated].filter(([key]) => !RESERVED_KEYS.includes(key)));
}
