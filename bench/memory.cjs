const { setTimeout: pause } = require('node:timers/promises');

async function bytesInUse() {
  for (let i = 0; i < 3; i++) {
    // Watches are set up a moment after a box is.
    await pause(20);
    globalThis.gc();
  }
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** The bytes that each of `count` results of `make` keeps in use, and those results. */
async function bytesEach(count, make) {
  const before = await bytesInUse();
  const kept = Array.from({ length: count }, (_, i) => make(i));
  return { bytes: ((await bytesInUse()) - before) / count, kept };
}

module.exports = { bytesEach };
