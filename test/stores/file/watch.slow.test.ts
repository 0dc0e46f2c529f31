import { classSource, runScript } from '../../support/processes';

test('10,000 dropped boxes leak no memory or handles, and keep no process alive', async () => {
  const output = await runScript(`${classSource({ size: 0 })}
    const fs = require('fs');
    const { watch } = fs;
    let watchers = 0, alive = 0;
    fs.watch = (...args) => (watchers++, watch(...args).on('close', () => watchers--));
    const registry = new FinalizationRegistry(() => alive--);
    async function round() {
      const boxes = Array.from({ length: 10000 }, () => {
        const box = new App({ suite: 's' + Math.random() });
        box.onSettingsChange(() => box.size);
        registry.register(box, alive++);
        return box;
      });
      while (watchers === 0) await new Promise((done) => setTimeout(done, 20));
      boxes.length = 0;
      for (let i = 0; i < 5 || (i < 100 && alive + watchers > 0); i++) gc(), await new Promise((done) => setTimeout(done, 20));
      return process.memoryUsage().heapUsed;
    }
    round().then(async (first) => {
      const growth = (await round()) - first;
      console.log(JSON.stringify({ alive, watchers, growth }));
      globalThis.kept = new App();
    });`);
  const { growth, ...left } = JSON.parse(output);
  expect(left).toEqual({ alive: 0, watchers: 0 });
  expect(growth).toBeLessThan(500_000);
});
