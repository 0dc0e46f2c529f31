const assert = require('node:assert/strict');
const fs = require('node:fs');
const { box, PEERS } = require('./contenders.cjs');
const { interleave, table } = require('./measure.cjs');

let value = 1000;

function thousand(set) {
  for (let i = 0; i < 1000; i++) set(++value);
}

function sampler(file, work) {
  return async () => {
    const start = performance.now();
    await work();
    const took = performance.now() - start;
    assert.equal(JSON.parse(fs.readFileSync(file, 'utf8')).s24, value);
    return took;
  };
}

module.exports = async function burst() {
  const [delayed, direct, conf] = [box({ writeDelay: 100 }), box(), PEERS['conf 15']()];
  const results = await interleave(
    {
      'settings-box: writeDelay': sampler(delayed.inspectSettings().location, () => {
        thousand((next) => (delayed.s24 = next));
        return delayed.flushSettings();
      }),
      'settings-box: updateSettings': sampler(direct.inspectSettings().location, () =>
        direct.updateSettings((app) => thousand((next) => (app.s24 = next))),
      ),
      'conf 15': sampler(conf.path, () => thousand((next) => conf.set('s24', next))),
    },
    31,
  );
  table(
    '1,000 assignments, until they are on disk',
    ['Contender', 'ms', 'Times faster than conf 15'],
    Object.entries(results).map(([name, ms]) => [name, ms, results['conf 15'] / ms]),
  );
};
