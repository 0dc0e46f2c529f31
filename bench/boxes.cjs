const fs = require('node:fs');
const path = require('node:path');
const { classCode, classFrom, valuesOf } = require('./classes.cjs');
const { folder, table } = require('./measure.cjs');
const { bytesEach } = require('./memory.cjs');
const { FileStore } = require('settings-box');

const COUNT = 10_000;

function openHandles() {
  return fs.readdirSync('/dev/fd').length;
}

async function measure(App, stored, count = COUNT) {
  const directory = folder();
  const text = JSON.stringify(valuesOf(stored), undefined, '\t');
  for (let i = 0; i < count && stored > 0; i++) {
    fs.mkdirSync(path.join(directory, `tenant-${i}`));
    fs.writeFileSync(path.join(directory, `tenant-${i}`, 'App.json'), text);
  }
  const store = new FileStore({ directory });
  const handles = openHandles();
  const { bytes, kept } = await bytesEach(count, (i) => new App({ store, suite: `tenant-${i}` }));
  const row = [stored, bytes / 1000, openHandles() - handles];
  await Promise.all(kept.map((app) => app.closeSettings()));
  return row;
}

module.exports = async function boxes() {
  const App = classFrom(classCode(50));
  const rows = [];
  for (const stored of [0, 5, 50]) rows.push(await measure(App, stored));
  table(
    '10,000 open boxes of 50 settings, a suite each, all watching',
    ['Settings stored', 'KB a box', 'File handles in all'],
    rows,
  );
  const [[, few], [, many]] = [await measure(App, 5, COUNT / 10), rows[1]];
  table(
    'Memory for ten times the boxes',
    ['1,000, MB', '10,000, MB', 'Ratio'],
    [[few, many * 10, (many * 10) / few]],
  );
};
