import { parseArgs } from 'node:util';
import { FileStore, type SettingsStore } from 'settings-box';
import { yaml } from 'settings-box/yaml';
import { Config } from './config';

async function postgresStore(connectionString: string): Promise<SettingsStore> {
  const { Pool } = await import('pg');
  const { PostgresStore } = await import('settings-box/postgres');
  return new PostgresStore(new Pool({ connectionString }));
}

async function redisStore(url: string): Promise<SettingsStore> {
  const { createClient } = await import('redis');
  const { RedisStore } = await import('settings-box/redis');
  const client = createClient({ url }).on('error', (error) => console.error(error.message));
  return new RedisStore(await client.connect());
}

/** Without a database, changes go to a file of this machine. */
function sharedStore(): Promise<SettingsStore> | undefined {
  const { DATABASE_URL, REDIS_URL } = process.env;
  if (DATABASE_URL) return postgresStore(DATABASE_URL);
  return REDIS_URL ? redisStore(REDIS_URL) : undefined;
}

/** A value comes from the first of: a flag, a variable, a change made at run time, the file, the class. */
export async function openConfig(): Promise<Config> {
  const { values } = parseArgs({
    options: {
      config: { type: 'string' },
      secrets: { type: 'string', default: '/run/secrets' },
      'server.port': { type: 'string' },
      log: { type: 'string' },
    },
  });
  const { config: file, secrets, ...flags } = values;
  const { SETTINGS_KEY } = process.env;
  return Config.openShared({
    overrides: flags,
    store: await sharedStore(),
    // A file that is named and not there stops the start: its mount has gone wrong.
    defaults: file ? new FileStore({ file, format: yaml, required: true }) : undefined,
    // A file in this folder, such as greeter_clients_password, stands for the variable of its name.
    envDirectory: secrets,
    // Needed only if the admin's password is stored, and not given as GREETER_ADMIN_PASSWORD.
    secretKey: SETTINGS_KEY,
  });
}
