const fs = require('node:fs');
const path = require('node:path');
const { classCode, classFrom, MODES, valuesOf } = require('./classes.cjs');
const { seededFile } = require('./contenders.cjs');
const { folder, interleave, median, table, time } = require('./measure.cjs');
const { FileStore } = require('settings-box');
const Conf = require('conf').default;

const BATCH = 50;
const WRITES = 5;

/**
 * Two samples, in µs a box: each box straight after a write by the first one, as an app meets it, and
 * many boxes in a row, which find the processor's caches warm. The writes are not timed.
 */
function sampler(open, write) {
  const first = open();
  let value = 1000;
  return async () => {
    await new Promise(setImmediate);
    const afterWrite = Array.from({ length: WRITES }, () => (write(first, value++), time(open)));
    const inRow = time(() => Array.from({ length: BATCH }, open)) / BATCH;
    return [median(afterWrite) * 1000, inRow * 1000];
  };
}

/** What the engine and the file cost with no logic: 50 accessors, 50 fields seen by a Proxy, one read. */
function engineOnly() {
  const file = seededFile();
  const names = Object.keys(valuesOf(50));
  const accessor = { enumerable: true, configurable: true, get() {}, set() {} };
  const traps = { defineProperty: () => true };
  class Base {
    constructor() {
      fs.readFileSync(file, 'utf8');
      for (const name of names) Object.defineProperty(this, name, accessor);
      return new Proxy(this, traps);
    }
  }
  const App = new Function('Base', `return class extends Base { ${names.join(' = 0; ')} = 0 }`)(
    Base,
  );
  const writer = new Conf({ cwd: path.dirname(file), configName: 'App' });
  return sampler(
    () => new App(),
    (_, value) => writer.set('s0', value),
  );
}

/** The ms for `count` requests, each of which makes a box in a tick of its own and assigns to it. */
async function requests(App, count) {
  const store = new FileStore({ directory: folder() });
  const start = performance.now();
  for (let i = 1; i <= count; i++) {
    new App({ store }).s0 = i;
    await new Promise(setImmediate);
  }
  return performance.now() - start;
}

module.exports = async function anotherBox() {
  const assign = (app, value) => (app.s0 = value);
  const contenders = { "settings-box's accessors, Proxy and read alone": engineOnly() };
  for (const mode of Object.keys(MODES)) {
    const App = classFrom(classCode(50, mode));
    const store = new FileStore({ directory: path.dirname(seededFile()) });
    contenders[`settings-box: ${mode}`] = sampler(() => new App({ store }), assign);
  }
  for (const [name, defaults] of [['conf 15, with 50 defaults', valuesOf(50)], ['conf 15']]) {
    const options = { cwd: path.dirname(seededFile()), configName: 'App', defaults };
    contenders[name] = sampler(
      () => new Conf(options),
      (conf, value) => conf.set('s0', value),
    );
  }
  const results = await interleave(contenders, 61);
  const conf = results['conf 15, with 50 defaults'];
  table(
    'One more box of 50 stored settings, on a domain that is open',
    ['Contender', 'After a write, µs', 'Of conf 15', 'In a row, µs', 'Of conf 15'],
    Object.entries(results).map(([name, both]) => [
      name,
      ...both.flatMap((micros, i) => [micros, micros / conf[i]]),
    ]),
  );

  const App = classFrom(classCode(50));
  const [few, many] = Object.values(
    await interleave(
      [300, 3000].map((count) => () => requests(App, count)),
      3,
    ),
  );
  table(
    'A new box and an assignment each tick',
    ['300, ms', '3,000, ms', 'Ratio'],
    [[few, many, many / few]],
  );
};
