// Timing, tables and temporary folders.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const folders = [];

/** Below TMPDIR, which should be on a real disk: fsync costs nothing on tmpfs. */
function folder() {
  folders.push(fs.mkdtempSync(path.join(os.tmpdir(), 'settings-box-bench-')));
  return folders.at(-1);
}

function removeFolders() {
  for (const one of folders) fs.rmSync(one, { recursive: true, force: true });
}

/** Of samples that are lists, the median of each column. */
function median(samples) {
  if (Array.isArray(samples[0])) return samples[0].map((_, i) => median(samples.map((s) => s[i])));
  return samples.toSorted((a, b) => a - b)[samples.length >> 1];
}

/** The milliseconds that `work` takes. */
function time(work) {
  const start = performance.now();
  work();
  return performance.now() - start;
}

/**
 * Takes one sample of each contender per round, so that a slow moment of the machine hits them all.
 * A fifth more rounds come first and are thrown away. Returns the medians by name.
 */
async function interleave(contenders, rounds) {
  const entries = Object.entries(contenders).map(([name, sample]) => ({ name, sample, all: [] }));
  for (let round = -Math.ceil(rounds / 5); round < rounds; round++) {
    // Another one goes first each time.
    entries.push(entries.shift());
    for (const { sample, all } of entries) {
      const result = await sample();
      if (round >= 0) all.push(result);
    }
  }
  const medians = new Map(entries.map(({ name, all }) => [name, median(all)]));
  return Object.fromEntries(Object.keys(contenders).map((name) => [name, medians.get(name)]));
}

function shown(cell) {
  if (typeof cell !== 'number') return cell;
  return cell.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

/** Prints a Markdown table. */
function table(title, head, rows) {
  const cells = [head, ...rows].map((row) => row.map(shown));
  const widths = head.map((_, i) => Math.max(...cells.map((row) => row[i].length)));
  const rule = widths.map((width) => '-'.repeat(width));
  console.log(`\n${title}\n`);
  for (const row of cells.toSpliced(1, 0, rule)) {
    console.log(`| ${row.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`);
  }
}

module.exports = { folder, interleave, median, removeFolders, table, time };
