const assert = require('node:assert/strict');
const path = require('node:path');
const { box, seededFile } = require('./contenders.cjs');
const { interleave, table, time } = require('./measure.cjs');
const { readSampler } = require('./read.cjs');
const { getSetting, persisted, setSetting, SettingsBox } = require('settings-box');

const COUNT = 1000;
const entry = (id) => [`p${id}`, { enabled: id % 2 === 0, volume: id, title: `Plugin ${id}` }];
const seeded = () =>
  seededFile({ plugins: Object.fromEntries(Array.from({ length: COUNT }, (_, id) => entry(id))) });

/** A box with conf's `get` and `set`. */
function ours(options) {
  class App extends SettingsBox {
    plugins = { p0: entry(0)[1] };
  }
  persisted(options)(App.prototype, 'plugins');
  const app = box({}, App, seeded());
  return { get: (key) => getSetting(app, key), set: (key, value) => setSetting(app, key, value) };
}

function conf(name, options) {
  const Conf = require(name).default;
  return new Conf({ cwd: path.dirname(seeded()), configName: 'App', ...options });
}

const CONTENDERS = {
  'settings-box': () => ours({}),
  'settings-box: fillDefaults': () => ours({ fillDefaults: true }),
  'conf 15': () => conf('conf'),
  'conf 16, cached': () => conf('conf16', { cache: true }),
};

function writeSampler(make) {
  const store = make();
  let value = COUNT;
  return async () => {
    // What the last contender's watcher has to do is not this one's cost.
    await new Promise(setImmediate);
    const took = time(() => {
      for (let i = 0; i < 5; i++) store.set(`plugins.p${++value % COUNT}.volume`, value);
    });
    assert.equal(store.get(`plugins.p${value % COUNT}.volume`), value);
    return took / 5;
  };
}

module.exports = async function paths() {
  const measure = (sampler, rounds) =>
    interleave(
      Object.fromEntries(Object.entries(CONTENDERS).map(([name, make]) => [name, sampler(make)])),
      rounds,
    );

  const reads = await measure((make) => readSampler(make, ".get('plugins.p24.volume')"), 31);
  table(
    'Reading by a path of three steps, in a record of 1,000 entries',
    ['Contender', 'ns', 'Times faster than cached conf 16'],
    Object.entries(reads).map(([name, ns]) => [name, ns, reads['conf 16, cached'] / ns]),
  );

  const writes = await measure(writeSampler, 61);
  table(
    'Writing by such a path',
    ['Contender', 'ms', 'Of conf 15'],
    Object.entries(writes).map(([name, ms]) => [name, ms, ms / writes['conf 15']]),
  );
};
