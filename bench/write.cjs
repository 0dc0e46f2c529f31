const fs = require('node:fs');
const path = require('node:path');
const Database = require('libsql');
const { valuesOf } = require('./classes.cjs');
const { box, countCalls, peers, seededFile } = require('./contenders.cjs');
const { folder, interleave, table, time } = require('./measure.cjs');
const { SqliteStore } = require('settings-box/sqlite');

/** The least that a durable write can do: no lock, no merge, no copy, and bytes made beforehand. */
function bareWriter(file = seededFile(), more = () => {}) {
  const bytes = fs.readFileSync(file);
  return () => {
    const descriptor = fs.openSync(`${file}.tmp`, 'w');
    more();
    fs.writeSync(descriptor, bytes);
    fs.fsyncSync(descriptor);
    fs.closeSync(descriptor);
    fs.renameSync(`${file}.tmp`, file);
  };
}

/** What a lock, a merge, a last good copy and a watch cost with no logic between the calls. */
function callsOnlyWriter() {
  const file = seededFile();
  const bytes = fs.readFileSync(file);
  const copy = fs.constants.O_WRONLY | fs.constants.O_CREAT;
  fs.watch(path.dirname(file), { persistent: false });
  return bareWriter(file, () => {
    fs.lstatSync(file);
    fs.readdirSync(path.dirname(file));
    fs.readFileSync(file, 'utf8');
    fs.writeFileSync(`${file}.copy`, bytes, { flag: copy });
  });
}

function boxWriter(options) {
  const app = box(options);
  app.updateSettings(valuesOf(50));
  return (value) => (app.s24 = value);
}

function sqliteWriter(mode) {
  const database = new Database(path.join(folder(), 'settings.db'));
  database.exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = ${mode}`);
  return boxWriter({ store: new SqliteStore(database) });
}

module.exports = async function write() {
  const writers = {
    'bare write, fsync, rename': bareWriter(),
    "settings-box's system calls alone": callsOnlyWriter(),
    'settings-box': boxWriter(),
    'settings-box: SQLite WAL, NORMAL': sqliteWriter('NORMAL'),
    'settings-box: SQLite WAL, FULL': sqliteWriter('FULL'),
  };
  for (const [name, peer] of peers()) writers[name] = (value) => peer.set('s24', value);

  let value = 1000;
  const contenders = {};
  for (const [name, set] of Object.entries(writers)) {
    contenders[name] = async () => {
      // What the last contender's watcher has to do is not this one's cost.
      await new Promise(setImmediate);
      return time(() => Array.from({ length: 20 }, () => set(value++))) * 50;
    };
  }
  const results = await interleave(contenders, 151);
  table(
    'Assigning one of 50 settings',
    ['Contender', 'µs', 'Of conf 15', 'Of bare', 'Calls fsync', 'Writes an equal value'],
    Object.entries(results).map(([name, micros]) => {
      const [changed, same] = [1, 1].map((one) => countCalls(() => writers[name](one)));
      const facts = [changed.fsyncs, same.writes].map((count) => (count > 0 ? 'yes' : 'no'));
      return [
        name,
        micros,
        micros / results['conf 15'],
        micros / results['bare write, fsync, rename'],
        // SQLite makes its calls where they cannot be counted from here.
        ...(name.includes('SQLite') ? ['', ''] : facts),
      ];
    }),
  );
};
