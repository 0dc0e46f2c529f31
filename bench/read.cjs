const assert = require('node:assert/strict');
const { classCode, classFrom, MODES, valuesOf } = require('./classes.cjs');
const { box, PEERS } = require('./contenders.cjs');
const { interleave, table, time } = require('./measure.cjs');

let loops = 0;

/**
 * Nanoseconds per read. Each contender gets a loop of its own, over two objects in turn, so that the
 * compiler can neither mix the contenders up nor move the read out of the loop.
 */
function readSampler(make, read) {
  const objects = [make(), make()];
  const body = `let sum = 0; for (let i = 0; i < count; i++) sum += objects[i & 1]${read}; return sum;`;
  const loop = new Function('objects', 'count', `${body} // ${loops++}`);
  let count = 100;
  return () => {
    const took = time(() => assert.equal(loop(objects, count), 24 * count));
    const each = took / count;
    count = Math.min(Math.ceil(10 / each), 10_000_000);
    return each * 1e6;
  };
}

module.exports = async function read() {
  const plain = new Function(`return () => (${JSON.stringify(valuesOf(50))})`)();
  const contenders = { 'plain property': readSampler(plain, '.s24') };
  for (const mode of Object.keys(MODES)) {
    const App = classFrom(classCode(50, mode));
    contenders[`settings-box: ${mode}`] = readSampler(() => box({}, App), '.s24');
  }
  for (const mode of Object.keys(MODES)) {
    const App = classFrom(classCode(50, mode));
    for (let i = 0; i < 16; i++) box({}, App);
    contenders[`settings-box: ${mode}, 17th box`] = readSampler(() => box({}, App), '.s24');
  }
  for (const [name, make] of Object.entries(PEERS))
    contenders[name] = readSampler(make, ".get('s24')");

  const results = await interleave(contenders, 31);
  table(
    'Reading one of 50 settings',
    ['Contender', 'ns', 'Times plain', 'Times faster than cached conf 16'],
    Object.entries(results).map(([name, ns]) => [
      name,
      ns,
      ns / results['plain property'],
      results['conf 16, cached'] / ns,
    ]),
  );
};
module.exports.readSampler = readSampler;
