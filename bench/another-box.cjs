const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { classCode, classFrom, MODES, valuesOf } = require('./classes.cjs');
const { seededFile } = require('./contenders.cjs');
const { folder, interleave, table, time } = require('./measure.cjs');
const { FileStore } = require('settings-box');
const Conf = require('conf').default;

const BATCH = 50;

function sampler(open) {
  const first = open();
  return async () => {
    await new Promise(setImmediate);
    assert.ok(first);
    return (time(() => Array.from({ length: BATCH }, open)) * 1000) / BATCH;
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
  return () => new App();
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
  const contenders = { "settings-box's accessors, Proxy and read alone": sampler(engineOnly()) };
  for (const mode of Object.keys(MODES)) {
    const App = classFrom(classCode(50, mode));
    const store = new FileStore({ directory: path.dirname(seededFile()) });
    contenders[`settings-box: ${mode}`] = sampler(() => new App({ store }));
  }
  const options = { cwd: path.dirname(seededFile()), configName: 'App', defaults: valuesOf(50) };
  contenders['conf 15, with 50 defaults'] = sampler(() => new Conf(options));
  const results = await interleave(contenders, 61);
  table(
    'One more box of 50 stored settings, on a domain that is open',
    ['Contender', 'µs', 'Of conf 15'],
    Object.entries(results).map(([name, micros]) => [
      name,
      micros,
      micros / results['conf 15, with 50 defaults'],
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
