import fs from 'node:fs';
import path from 'node:path';
import { FileStore, persisted, SettingsBox } from '../../../src';
import { collector, failure, thrownBy } from '../../support/expect';
import { fileOf, readJson, seed } from '../../support/files';
import { classSource, run, runScript, startScript } from '../../support/processes';

class App extends SettingsBox {
  @persisted count = 0;
}

const APP = classSource({ count: 0 });
const FOUR = [0, 1, 2, 3];
const claims = () =>
  fs.readdirSync(process.env.SETTINGS_BOX_DIR!).filter((name) => name.endsWith('.tmp'));

/** Each process takes a host name of its own, as in a container, so its pid means nothing. */
const AS_CONTAINER = "require('os').hostname = () => 'container-' + process.pid;";

const RUNNERS: [string, (programs: string[]) => Promise<unknown>][] = [
  ['processes', (programs) => Promise.all(programs.map((code) => runScript(code)))],
  ['containers', (programs) => Promise.all(programs.map((code) => runScript(AS_CONTAINER + code)))],
  [
    'threads',
    (programs) =>
      runScript(
        `for (const code of ${JSON.stringify(programs)}) new (require('worker_threads').Worker)(code, { eval: true, execArgv: [] });`,
      ),
  ],
];

describe.each(RUNNERS)('four %s', (_, runAll) => {
  test('write 200 keys each and lose none', async () => {
    const keysOf = (writer: number) =>
      Object.fromEntries(Array.from({ length: 200 }, (_, i) => [`k${writer}_${i}`, 0]));
    await runAll(
      FOUR.map(
        (writer) =>
          `${classSource(keysOf(writer))} const app = new App(); for (const key in app) app[key] = 1;`,
      ),
    );
    expect(Object.values(readJson(fileOf('App')))).toEqual(Array(800).fill(1));
  });

  test('increment 200 times each and reach 800', async () => {
    await runAll(
      FOUR.map(
        () =>
          `${APP} const app = new App(); for (let i = 0; i < 200; i++) app.updateSettings((s) => { s.count++; });`,
      ),
    );
    expect([readJson(fileOf('App')), claims()]).toEqual([{ count: 800 }, []]);
  });
});

/** Starts a process that sends itself `signal` under the lock, the first time that it holds it. */
async function holder(signal: string, prelude = '') {
  const started = startScript(`${prelude}${APP}
    let runs = 0;
    new App().updateSettings((s) => {
      s.count++;
      if (runs++ > 0) return;
      require('fs').writeSync(1, 'holding ');
      process.kill(process.pid, '${signal}');
    });
    console.log(runs);`);
  await started.printed('holding');
  return started;
}

describe('a holder that was killed', () => {
  test('costs the next writer no wait at all', async () => {
    await (
      await holder('SIGKILL')
    ).done;
    expect(claims()).toHaveLength(1);
    new App({ store: new FileStore({ lockTimeout: 0 }) }).count = 5;
    expect([readJson(fileOf('App')), claims()]).toEqual([{ count: 5 }, []]);
  });

  test('is passed even before its parent has collected it', async () => {
    const { child } = await holder('SIGSTOP');
    child.kill('SIGKILL');
    new App({ store: new FileStore({ lockTimeout: 2000 }) }).count = 5;
    expect(claims()).toEqual([]);
  });

  test('in another container is passed within its lease, by several at once', async () => {
    await (
      await holder('SIGKILL', AS_CONTAINER)
    ).done;
    const increment = `${APP} new App({ store: new FileStore({ lockTimeout: 900 }) }).updateSettings((s) => { s.count++; });`;
    await Promise.all(FOUR.map(() => runScript(increment)));
    expect([readJson(fileOf('App')), claims()]).toEqual([{ count: 4 }, []]);
  });

  test('as a worker thread is passed too', async () => {
    const worker = `${APP} new App().updateSettings(() => { require('worker_threads').parentPort.postMessage(1); for (;;); });`;
    await runScript(`${APP}
      const worker = new (require('worker_threads').Worker)(${JSON.stringify(worker)}, { eval: true, execArgv: [] });
      worker.on('message', () => worker.terminate().then(() => (new App({ store: new FileStore({ lockTimeout: 900 }) }).count = 1)));`);
    expect([readJson(fileOf('App')), claims()]).toEqual([{ count: 1 }, []]);
  });
});

describe('a holder that only sleeps', () => {
  test('makes a writer wait a bounded time, then fail clearly', async () => {
    await holder('SIGSTOP');
    const app = new App({ store: new FileStore({ lockTimeout: 100 }) });
    expect(thrownBy(() => (app.count = 5))).toEqual(
      failure('LOCK_TIMEOUT', 'App.json', 'lockTimeout'),
    );
    expect([app.count, claims().length]).toEqual([0, 1]);
  });

  test.each([
    ['here', ''],
    ['in another container', AS_CONTAINER],
  ])('%s cannot overwrite newer data on waking', async (_, prelude) => {
    const { child, done } = await holder('SIGSTOP', prelude);
    new App().count = 100;
    child.kill('SIGCONT');
    expect([(await done).stdout.trim(), readJson(fileOf('App'))]).toEqual([
      'holding 2',
      { count: 101 },
    ]);
  });
});

describe('SIGKILL', () => {
  test.each(['rename', 'write in place'])(
    'at each step of a %s leaves the old value or the new',
    async (mode) => {
      const seen = new Set<number>();
      for (let step = 1, code = null; code === null; step++) {
        new App({ watch: false }).count = 1_000_000;
        ({ code } = await startScript(`${APP}
        const fs = require('fs');
        const app = new App({ watch: false });
        if (${mode !== 'rename'}) fs.renameSync = () => { throw Object.assign(new Error(), { code: 'EXDEV' }); };
        let steps = 0;
        for (const name of ['openSync', 'writeSync', 'fsyncSync', 'ftruncateSync', 'closeSync', 'renameSync', 'unlinkSync']) {
          const real = fs[name];
          fs[name] = (...args) => {
            const result = real(...args);
            if (++steps === ${step}) process.kill(process.pid, 'SIGKILL');
            return result;
          };
        }
        app.count = 2;`).done);
        const { problems, onProblem } = collector();
        const { count } = new App({ onProblem, watch: false });
        expect([code === null ? [1_000_000, 2] : [2], problems]).toEqual([
          expect.arrayContaining([count]),
          [],
        ]);
        if (code === null) seen.add(count);
      }
      expect([seen.size, claims()]).toEqual([2, []]);
    },
  );

  test('at random moments loses no assignment that had returned', async () => {
    expect(
      await run(process.execPath, [path.join('scripts', 'crash-test.cjs'), '25', '7']),
    ).toMatch(/^25 kills, .* none lost$/);
  });
});

test("files that only look like a writer's are left alone", () => {
  const other = path.join(process.env.SETTINGS_BOX_DIR!, '.App.json.swp.tmp');
  fs.writeFileSync(other, '');
  seed('App', {});
  new App().count = 1;
  expect(claims()).toEqual([path.basename(other)]);
});
