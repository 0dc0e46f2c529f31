// From just before an assignment in this process to the listener in another.
const { fork, spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const net = require('node:net');
const path = require('node:path');
const { setTimeout: pause } = require('node:timers/promises');
const { FileStore, persisted, SettingsBox } = require('settings-box');
const { folder, median, table } = require('./measure.cjs');

class App extends SettingsBox {
  value = 0;
}
persisted(App.prototype, 'value');

/** One clock for all processes of a machine. */
const now = () => Number(process.hrtime.bigint()) / 1e6;

async function boxOn(store, close = () => {}) {
  const app = await App.open({ store });
  return {
    set: (value) => (app.value = value),
    listen: (listener) => app.onSettingsChange(listener),
    close: () => app.closeSettings().then(close),
  };
}

async function onPostgres(connectionString) {
  const pool = new (require('pg').Pool)({ connectionString });
  const store = new (require('settings-box/postgres').PostgresStore)(pool);
  return { ...(await boxOn(store, () => pool.end())), pool };
}

function confOn(name, cwd, watch) {
  const conf = new (require(name).default)({ cwd, watch, defaults: { value: 0 } });
  return {
    set: (value) => conf.set('value', value),
    listen: (listener) => conf.onDidChange('value', listener),
    close() {},
  };
}

const ENDS = {
  'settings-box: file': (directory) => boxOn(new FileStore({ directory })),
  'settings-box: SQLite'(directory) {
    const database = new (require('libsql'))(path.join(directory, 'settings.db'));
    database.exec('PRAGMA journal_mode = WAL');
    return boxOn(new (require('settings-box/sqlite').SqliteStore)(database));
  },
  async 'settings-box: Redis'(url) {
    const client = await require('redis').createClient({ url }).connect();
    return boxOn(new (require('settings-box/redis').RedisStore)(client), () => client.close());
  },
  'settings-box: PostgreSQL': onPostgres,
  async 'settings-box: PostgreSQL, from plain SQL'(url) {
    const end = await onPostgres(url);
    const sql =
      "INSERT INTO settings_box VALUES ('//App', 'value', $1) ON CONFLICT (domain, key) DO UPDATE SET value = $1";
    return { ...end, set: (value) => end.pool.query(sql, [value]) };
  },
  'settings-box: PostgreSQL, through PgBouncer': onPostgres,
  'conf 15': (cwd, isListener) => confOn('conf', cwd, isListener),
  'conf 16': (cwd, isListener) => confOn('conf16', cwd, isListener),
};

async function measure(name, place, count) {
  const end = await ENDS[name](place, false);
  const child = fork(__filename, [name, place], { execArgv: [] });
  await once(child, 'message');
  const samples = [];
  for (let value = 1; value <= count; value++) {
    // Out of step with any polling.
    await pause(60 + ((value * 37) % 50));
    const [heard, start] = [once(child, 'message'), now()];
    end.set(value);
    samples.push((await heard)[0] - start);
  }
  child.kill('SIGKILL');
  await end.close();
  return [name, median(samples), Math.max(...samples), count];
}

async function measureRedis() {
  const name = 'settings-box: Redis';
  if (spawnSync('redis-server', ['--version']).error) return [name, 'needs redis-server', '', ''];
  const probe = net.createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', port], { cwd: folder() });
  try {
    await new Promise((resolve) => server.stdout.on('data', (t) => /Ready/.test(t) && resolve()));
    return await measure(name, `redis://127.0.0.1:${port}`, 51);
  } finally {
    server.kill('SIGKILL');
  }
}

async function measurePostgres() {
  const name = 'settings-box: PostgreSQL';
  const servers = require('tsx/cjs/api').require('../test/support/postgres.ts', __filename);
  try {
    const server = await servers.startPostgres('fsync=on');
    const bouncer = await servers.startPgBouncer(server);
    return [
      await measure(name, server.url(), 51),
      await measure(`${name}, from plain SQL`, server.url(), 51),
      await measure(`${name}, through PgBouncer`, bouncer.url('postgres'), 11),
    ];
  } catch (error) {
    if (error.code !== 'ENOENT') throw error;
    return [[name, 'needs postgresql and pgbouncer', '', '']];
  } finally {
    await servers.stopPostgres();
  }
}

module.exports = async function latency() {
  table(
    'A change reaching another process',
    ['Contender', 'Median, ms', 'Slowest, ms', 'Samples'],
    [
      await measure('settings-box: file', folder(), 51),
      await measure('settings-box: SQLite', folder(), 51),
      await measureRedis(),
      ...(await measurePostgres()),
      await measure('conf 15', folder(), 3),
      await measure('conf 16', folder(), 3),
    ],
  );
};

async function listen(name, place) {
  // A box that nothing refers to is collected, with its listeners.
  globalThis.end = await ENDS[name](place, true);
  globalThis.end.listen(() => process.send(now()));
  process.on('disconnect', () => process.exit()).send('ready');
}

if (require.main === module) listen(...process.argv.slice(2));
