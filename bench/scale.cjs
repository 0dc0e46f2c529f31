const fs = require('node:fs');
const { classCode, classFrom, valuesOf } = require('./classes.cjs');
const { box, seededFile } = require('./contenders.cjs');
const { interleave, table, time } = require('./measure.cjs');
const { bytesEach } = require('./memory.cjs');
const { persisted, SettingsBox } = require('settings-box');

class Library extends SettingsBox {
  s0 = 0;
  records = [];
}
for (const name of ['s0', 'records']) persisted(Library.prototype, name);

function manySettings(count) {
  return { App: classFrom(classCode(count)), file: seededFile(valuesOf(count)) };
}

/** A list of small records, 100 bytes each in the file. */
function largeFile(megabytes) {
  const record = (_, i) => ({ id: 1e6 + i, path: `/home/someone/notes/${1e7 + i}.md`, seen: true });
  const records = Array.from({ length: megabytes * 10_000 }, record);
  return { App: Library, file: seededFile({ s0: 0, records }) };
}

async function compare(title, sizes) {
  // A copy each time, since the boxes on one file share what was parsed.
  const opens = sizes.map(({ App, file }) => () => {
    const copy = seededFile({});
    fs.copyFileSync(file, copy);
    return () => box({ domain: 'App', watch: false }, App, copy);
  });
  const both = async (sampler, rounds) =>
    Object.values(await interleave(opens.map(sampler), rounds));
  const closing = (apps) => Promise.all(apps.map((app) => app.closeSettings()));

  // One size after the other. In turns, one would pay for collecting what the other has left.
  const apart = async (samplers) => {
    const medians = [];
    for (const sample of samplers) medians.push((await interleave({ sample }, 21)).sample);
    return medians;
  };
  const opening = await apart(
    opens.map((prepare) => async () => {
      const open = prepare();
      let app;
      // Until the event loop has turned, the last box cannot be collected.
      await new Promise(setImmediate);
      const took = time(() => (app = open()));
      await app.closeSettings();
      return took;
    }),
  );
  const parsing = await apart(
    sizes.map(
      ({ file }) =>
        () =>
          time(() => JSON.parse(fs.readFileSync(file, 'utf8'))),
    ),
  );
  const apps = opens.map((prepare) => prepare()());
  const assigning = await both((_, i) => () => time(() => apps[i].s0++), 21);
  await closing(apps);
  const memory = await both(
    (prepare) => async () => {
      const { bytes, kept } = await bytesEach(5, () => prepare()());
      await closing(kept);
      return bytes / 1000;
    },
    3,
  );
  return Object.entries({
    'open, ms': opening,
    'JSON.parse alone, ms': parsing,
    'assign, ms': assigning,
    'memory, KB': memory,
  }).map(([what, [small, large]]) => [`${title}: ${what}`, small, large, large / small]);
}

module.exports = async function scale() {
  table(
    'Ten times the size',
    ['Work', 'Small', 'Large', 'Ratio'],
    [
      ...(await compare('500 and 5,000 settings', [500, 5000].map(manySettings))),
      ...(await compare('1,500 and 15,000 settings', [1500, 15_000].map(manySettings))),
      ...(await compare('1 and 10 MB', [1, 10].map(largeFile))),
    ],
  );
};
