const assert = require('node:assert/strict');
const { classCode, classFrom, sectionedCode, sectionedValues, valuesOf } = require('./classes.cjs');
const { box, seededFile } = require('./contenders.cjs');
const { interleave, table, time } = require('./measure.cjs');
const { readSampler } = require('./read.cjs');

const MODES = ['legacy, defined fields', 'legacy, under @settings'];

/** Nothing else has the file open, so each sample parses it. */
function openSampler(App, values) {
  return async () => {
    const file = seededFile(values);
    let app;
    const took = time(() => (app = box({ domain: 'App' }, App, file)));
    assert.equal(app.s24 ?? app.part4.s24, 24);
    await app.closeSettings();
    return took;
  };
}

module.exports = async function sections() {
  const rows = [];
  for (const mode of MODES) {
    const [Flat, Nested] = [classCode(500, mode), sectionedCode(500, 90, mode)].map(classFrom);
    const opening = [
      openSampler(Flat, valuesOf(500)),
      openSampler(Nested, sectionedValues(500, 90)),
    ];
    const [Few, FewNested] = [classCode(50, mode), sectionedCode(50, 9, mode)].map(classFrom);
    const reading = [
      readSampler(() => box({}, Few), '.s24'),
      readSampler(() => box({}, FewNested, seededFile(sectionedValues(50, 9))), '.part4.s24'),
    ];
    for (const [work, samplers] of [
      ['open 500 settings, ms', opening],
      ['read a setting, ns', reading],
    ]) {
      const [flat, nested] = Object.values(await interleave(samplers, 61));
      rows.push([`${mode}: ${work}`, flat, nested, nested / flat]);
    }
  }
  table(
    'Sections: 500 settings in 90, and a read from 50 in 9',
    ['Work', 'Flat', 'In sections', 'Ratio'],
    rows,
  );
};
