const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { box, seededFile } = require('./contenders.cjs');
const { interleave, table, time } = require('./measure.cjs');
const { persisted, SettingsBox } = require('settings-box');
const Conf = require('conf').default;

class App extends SettingsBox {
  records = [];
}
persisted(App.prototype, 'records');

const COUNT = 50_000;
const record = (id) => ({
  id,
  path: `/home/someone/documents/projects/notes/${1e7 + id}.md`,
  title: `A note with the number ${1e7 + id}`,
  line: id % 400,
  pinned: id % 7 === 0,
});

module.exports = async function large() {
  const original = seededFile({ records: Array.from({ length: COUNT }, (_, id) => record(id)) });
  const freshCopy = () => {
    const file = seededFile({});
    fs.copyFileSync(original, file);
    return file;
  };
  const openers = {
    ours(file) {
      const app = box({ watch: false }, App, file);
      return { get: () => app.records, set: (list) => (app.records = list) };
    },
    conf(file) {
      const conf = new Conf({ cwd: path.dirname(file), configName: 'App' });
      return { get: () => conf.get('records'), set: (list) => conf.set('records', list) };
    },
  };
  const both = async (sampler) =>
    Object.values(await interleave(Object.values(openers).map(sampler), 15));

  const opening = await both((open) => async () => {
    const file = freshCopy();
    await new Promise(setImmediate);
    globalThis.gc();
    const took = time(() => assert.equal(open(file).get().length, COUNT));
    fs.rmSync(file);
    return took;
  });
  const appending = await both((open) => {
    const { get, set } = open(freshCopy());
    return () => {
      // Not timed, since conf parses the file for each read.
      const list = get();
      globalThis.gc();
      return time(() => set([...list, record(COUNT)]));
    };
  });
  const megabytes = (fs.statSync(original).size / 1e6).toFixed(1);
  table(
    `A list of 50,000 small objects, in a file of ${megabytes} MB`,
    ['Work', 'settings-box, ms', 'conf 15, ms', 'Of conf 15'],
    Object.entries({
      'Open and read the list': opening,
      'Append an item, by assignment': appending,
    }).map(([work, [ours, conf]]) => [work, ours, conf, ours / conf]),
  );
};
