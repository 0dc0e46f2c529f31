import { leftovers, stored, WRITER } from '../../support/lock';
import { runScript } from '../../support/processes';

/** Starts only when all of its kind are running, so that they really do meet. */
const crowdMember = (size: number, prelude = '') => `${WRITER}
  const gate = process.env.SETTINGS_BOX_DIR + '/gate';
  fs.appendFileSync(gate, '.');
  while (fs.statSync(gate).size < ${size}) sleep(50);
  ${prelude}
  for (let i = 0; i < 5; i++) change('count', (count = 0) => count + 1);`;

const SLOW_DISK = `
  for (const name of Object.keys(fs).filter((name) => name.endsWith('Sync'))) {
    const call = fs[name];
    fs[name] = (...args) => (sleep(2), call(...args));
  }`;

describe('a crowd of writers gets through', () => {
  test.each([
    ['32 processes', 32, ''],
    ['8 processes on a slow disk', 8, SLOW_DISK],
    ['8 containers', 8, "require('os').hostname = () => 'container-' + process.pid;"],
    ['8 processes whose clocks differ', 8, 'Date.now = () => (process.pid % 8) * 1e12 - 1;'],
  ])('%s', async (_, size, prelude) => {
    await Promise.all(Array.from({ length: size }, () => runScript(crowdMember(size, prelude))));
    expect([stored(), leftovers()]).toEqual([{ count: size * 5 }, []]);
  });

  test('40 threads', async () => {
    await runScript(`for (let i = 0; i < 40; i++)
      new (require('worker_threads').Worker)(${JSON.stringify(crowdMember(40))}, { eval: true, execArgv: [] });`);
    expect([stored(), leftovers()]).toEqual([{ count: 200 }, []]);
  });
});
