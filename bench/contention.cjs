// Many writers that increment one setting, against one writer that does all of their work.
const assert = require('node:assert/strict');
const { fork } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { parentPort, Worker } = require('node:worker_threads');
const { folder, interleave, median, table } = require('./measure.cjs');

const startProcess = () => fork(__filename, { execArgv: [] });
const startThread = () => new Worker(__filename, { execArgv: [] });

const CASES = [
  { name: '4 processes', start: startProcess, writers: 4, each: 50 },
  { name: '32 processes', start: startProcess, writers: 32, each: 5 },
  { name: '32 processes', start: startProcess, writers: 32, each: 20 },
  { name: '40 threads', start: startThread, writers: 40, each: 10 },
  { name: '8 processes, 2 ms more a call', start: startProcess, writers: 8, each: 5, delay: 2 },
];

/** A writer. It answers each order with the longest time that one increment took. */
function serve() {
  const { FileStore, persisted, SettingsBox } = require('settings-box');
  class App extends SettingsBox {
    count = 0;
  }
  persisted(App.prototype, 'count');

  let delay = 0;
  const cell = new Int32Array(new SharedArrayBuffer(4));
  for (const name of Object.keys(fs).filter((name) => name.endsWith('Sync'))) {
    const call = fs[name];
    const slowCall = (...args) => (delay && Atomics.wait(cell, 0, 0, delay), call(...args));
    fs[name] = Object.assign(slowCall, call);
  }

  const reply = (message) => (parentPort ? parentPort.postMessage(message) : process.send(message));
  (parentPort ?? process).on('message', (order) => {
    const app = new App({ store: new FileStore({ directory: order.directory }), watch: false });
    delay = order.delay;
    let longest = 0;
    for (let i = 0; i < order.times; i++) {
      const start = performance.now();
      app.updateSettings((settings) => void settings.count++);
      longest = Math.max(longest, performance.now() - start);
    }
    reply(longest);
  });
  reply('ready');
}

/** Times writers that are already running, so that their start-up hides nothing. */
async function race(writers, times, delay) {
  const directory = folder();
  const start = performance.now();
  const waits = await Promise.all(
    writers.map(async (writer) => {
      (writer.postMessage ?? writer.send).call(writer, { directory, times, delay });
      return (await once(writer, 'message'))[0];
    }),
  );
  const total = performance.now() - start;
  const { count } = JSON.parse(fs.readFileSync(path.join(directory, 'App.json'), 'utf8'));
  assert.equal(count, writers.length * times);
  return { total, longest: Math.max(...waits) };
}

async function contention() {
  const rows = [];
  for (const { name, start, writers: count, each, delay = 0 } of CASES) {
    const [alone, ...writers] = Array.from({ length: count + 1 }, () => start());
    await Promise.all([alone, ...writers].map((writer) => once(writer, 'message')));
    const waits = [];
    const { one, all } = await interleave(
      {
        one: async () => (await race([alone], count * each, delay)).total,
        async all() {
          const { total, longest } = await race(writers, each, delay);
          waits.push(longest);
          return total;
        },
      },
      3,
    );
    for (const writer of [alone, ...writers]) (writer.terminate ?? writer.kill).call(writer);
    rows.push([name, each, all, one, all / one, median(waits)]);
  }
  table(
    'Writers that increment one setting at the same time',
    ['Writers', 'Increments each', 'ms', 'ms for one writer', 'Ratio', 'Longest wait, ms'],
    rows,
  );
}

if (require.main === module) serve();
else module.exports = contention;
