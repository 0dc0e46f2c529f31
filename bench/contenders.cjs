// Each contender on a file of its own that holds the same 50 settings.
const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');
const path = require('node:path');
const { classCode, classFrom, valuesOf } = require('./classes.cjs');
const { folder } = require('./measure.cjs');

// Before the peers load, since some keep their own reference to these.
const calls = { fsyncSync: 0, renameSync: 0 };
for (const name of Object.keys(calls)) {
  const original = fs[name];
  fs[name] = (...args) => (calls[name]++, original(...args));
}
syncBuiltinESMExports();

const { FileStore } = require('settings-box');

function seededFile(values = valuesOf(50)) {
  const file = path.join(folder(), 'App.json');
  fs.writeFileSync(file, JSON.stringify(values, undefined, '\t'), { mode: 0o600 });
  return file;
}

function box(options, App = classFrom(classCode(50)), file = seededFile()) {
  return new App({ store: new FileStore({ directory: path.dirname(file) }), ...options });
}

function confOn(name, options) {
  const Conf = require(name).default;
  return new Conf({ cwd: path.dirname(seededFile()), configName: 'App', ...options });
}

/** Each gives an object with `get(key)` and `set(key, value)`. */
const PEERS = {
  'conf 15': () => confOn('conf'),
  'conf 16, cached': () => confOn('conf16', { cache: true }),
  configstore() {
    const Configstore = require('configstore').default;
    return new Configstore('app', undefined, { configPath: seededFile() });
  },
  lowdb() {
    const db = require('lowdb/node').JSONFileSyncPreset(seededFile(), {});
    return { get: (key) => db.data[key], set: (key, value) => db.update((d) => (d[key] = value)) };
  },
};

function peers() {
  return Object.entries(PEERS).map(([name, make]) => [name, make()]);
}

/** How often `work` flushes a file, and how often it replaces one. */
function countCalls(work) {
  const before = { ...calls };
  work();
  return {
    fsyncs: calls.fsyncSync - before.fsyncSync,
    writes: calls.renameSync - before.renameSync,
  };
}

module.exports = { box, countCalls, PEERS, peers, seededFile };
