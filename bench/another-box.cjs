const assert = require('node:assert/strict');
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
  const contenders = {};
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
