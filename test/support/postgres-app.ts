import { Pool, type PoolConfig } from 'pg';
import { persisted, SettingsBox } from '../../src';
import { PostgresStore } from '../../src/stores/postgres';
import { collector } from './expect';
import { classSource } from './processes';

export class App extends SettingsBox {
  @persisted count = 0;
  @persisted name = '';
}

const pools: Pool[] = [];

export function connect(connectionString: string | undefined, options?: PoolConfig) {
  pools.push(new Pool({ connectionString, ...options }));
  return pools.at(-1)!;
}

/** Does not wait, since a connection through a silent proxy never ends. */
export function endPools() {
  for (const pool of pools.splice(0)) if (!pool.ending) void pool.end();
}

/** A box with a pool and a store of its own. The timeout leaves room for a busy machine. */
export async function replica(url: string | undefined, timeout = 30_000, options?: PoolConfig) {
  const pool = connect(url, options);
  const store = new PostgresStore(pool, { timeout });
  const { problems, onProblem } = collector();
  return { app: await App.open({ store, onProblem }), pool, store, problems };
}

export function increment(app: App) {
  app.updateSettings((s) => void s.count++);
  return app.flushSettings();
}

/** Code that runs `body` with `app` and `pool` in another process. */
export function program(url: string, body: string, { timeout = 60_000, pool = {} } = {}) {
  return `${classSource({ count: 0 })}
    (async () => {
      const pool = new (require('pg').Pool)(${JSON.stringify({ connectionString: url, ...pool })});
      const store = new (require('settings-box/postgres').PostgresStore)(pool, { timeout: ${timeout} });
      const app = await App.open({ store });
      ${body}
    })();`;
}
