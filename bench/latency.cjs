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

module.exports = async function latency() {
  table(
    'A change reaching another process',
    ['Contender', 'Median, ms', 'Slowest, ms', 'Samples'],
    [
      await measure('settings-box: file', folder(), 51),
      await measure('settings-box: SQLite', folder(), 51),
      await measureRedis(),
      await measure('conf 15', folder(), 3),
      await measure('conf 16', folder(), 3),
    ],
  );
};

async function listen(name, place) {
  const end = await ENDS[name](place, true);
  end.listen(() => process.send(now()));
  process.on('disconnect', () => process.exit()).send('ready');
}

if (require.main === module) listen(...process.argv.slice(2));
