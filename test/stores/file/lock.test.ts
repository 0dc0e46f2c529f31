// How writers wait for each other. writers.slow.test.ts shows that none loses another's data.
import fs from 'node:fs';
import path from 'node:path';
import { FileStore } from '../../../src';
import { failure, thrownBy } from '../../support/expect';
import { ROOT, writeFiles } from '../../support/files';
import { ending, folder, leftovers, stored, WRITER } from '../../support/lock';
import { eventually, pause, startScript } from '../../support/processes';

function write(options = {}, context = {}) {
  new FileStore(options).update({ domain: 'App' }, () => new Map([['count', 1]]), context);
}

/** The claim of a writer in another container, named as every release names it. */
function foreignClaim(lease: number, place = Date.now().toString(36)) {
  const name = `.App.json.${place}-elsewhere-7-${lease}-x.tmp`;
  writeFiles(folder(), { [name]: '' });
  return path.join(folder(), name);
}

describe('the line', () => {
  /** Writers that join one after the other behind a holder, and then each add their name 3 times. */
  async function lineUp(names: string[], prelude = '') {
    const holder = foreignClaim(600_000);
    const writers = [];
    for (const name of names) {
      writers.push(
        startScript(`${prelude}${WRITER}
          for (let i = 0; i < 3; i++) change('order', (order = '') => order + '${name}');`),
      );
      await eventually(() => expect(ending('.wait')).toHaveLength(writers.length));
    }
    return { writers, letGo: () => fs.rmSync(holder) };
  }

  test('is served in order, and a busy writer goes to its end', async () => {
    const { writers, letGo } = await lineUp(['a', 'b', 'c', 'd']);
    letGo();
    await Promise.all(writers.map(({ done }) => done));
    expect(stored().order).toMatch(/^abcd[a-d]{8}$/);
  });

  test.each([
    ['killed', ''],
    ['killed in another container', "require('os').hostname = () => 'container';"],
  ])('is not held up by writers that were %s while they waited', async (_, prelude) => {
    const { writers, letGo } = await lineUp(['a', 'b', 'c'], prelude);
    await Promise.all(writers.map(({ child, done }) => (child.kill('SIGKILL'), done)));
    letGo();
    // Less than a lease for each.
    write({ lockTimeout: prelude ? 1100 : 300 });
    expect([stored(), leftovers()]).toEqual([{ count: 1 }, []]);
  });

  test('goes past a writer that was stopped, who still writes on waking', async () => {
    const { writers, letGo } = await lineUp(['a']);
    writers[0]!.child.kill('SIGSTOP');
    letGo();
    write({ lockTimeout: 3000 });
    writers[0]!.child.kill('SIGCONT');
    await writers[0]!.done;
    expect([stored(), leftovers()]).toEqual([{ count: 1, order: 'aaa' }, []]);
  });

  test('is still waited in by a writer that was stopped for longer than its timeout', async () => {
    const holder = foreignClaim(600_000);
    const { child, done } = startScript(`
      const store = new (require(${JSON.stringify(ROOT)}).FileStore)({ lockTimeout: 1500 });
      store.update({ domain: 'App' }, () => new Map([['count', 1]]));`);
    await eventually(() => expect(ending('.wait')).toHaveLength(1));
    child.kill('SIGSTOP');
    await pause(1600);
    child.kill('SIGCONT');
    await pause(200);
    fs.rmSync(holder);
    expect(await done).toMatchObject({ code: 0, stderr: '' });
    expect([stored(), leftovers()]).toEqual([{ count: 1 }, []]);
  });

  test('is given up in the end where every step takes seconds', () => {
    foreignClaim(600_000_000);
    let time = performance.now();
    jest.spyOn(performance, 'now').mockImplementation(() => (time += 2000));
    expect(thrownBy(() => write())).toEqual(failure('LOCK_TIMEOUT'));
  });

  test.each([
    ['before', '00000001'],
    ['after', 'zzzzzzzx'],
  ])("never lets a writer past another's claim that sorts %s its own", (_, place) => {
    const holder = foreignClaim(600_000, place);
    expect(thrownBy(() => write({ lockTimeout: 50 }))).toEqual(failure('LOCK_TIMEOUT'));
    expect(fs.readdirSync(folder())).toEqual([path.basename(holder)]);
  });
});

describe('a write in the background', () => {
  const background = { background: true };

  test('tries once, does not sleep, and leaves nothing', () => {
    const holder = foreignClaim(600_000);
    const [wait, list] = [jest.spyOn(Atomics, 'wait'), jest.spyOn(fs, 'readdirSync')];
    expect(thrownBy(() => write({}, background))).toEqual(failure('LOCK_TIMEOUT'));
    expect([wait.mock.calls.length, list.mock.calls.length]).toEqual([0, 1]);
    expect(leftovers()).toEqual([path.basename(holder)]);
  });

  test('clears a dead holder in that one try', async () => {
    await startScript(`${WRITER} change('count', () => process.kill(process.pid, 'SIGKILL'));`)
      .done;
    expect(leftovers()).toHaveLength(1);
    write({}, background);
    expect([stored(), leftovers()]).toEqual([{ count: 1 }, []]);
  });

  test('does not wait for a program that has the file open, and names it if it stays', async () => {
    const wait = jest.spyOn(Atomics, 'wait');
    jest.spyOn(fs, 'renameSync').mockImplementation(() => {
      throw Object.assign(new Error('EPERM: injected'), { code: 'EPERM' });
    });
    const attempt = () => thrownBy(() => write({}, background));
    expect(attempt()).toEqual(failure('LOCK_TIMEOUT', 'has it open'));
    await eventually(() =>
      expect(attempt()).toEqual(failure('WRITE_FAILED', 'holds the file open')),
    );
    expect([wait.mock.calls.length, fs.readdirSync(folder())]).toEqual([0, []]);
  });

  test('finds a holder overdue in a later try, even one whose time is in the future', async () => {
    const tomorrow = new Date(Date.now() + 86_400_000);
    fs.utimesSync(foreignClaim(400), tomorrow, tomorrow);
    expect(thrownBy(() => write({}, background))).toEqual(failure('LOCK_TIMEOUT'));
    await pause(450);
    write({}, background);
    expect([stored(), leftovers()]).toEqual([{ count: 1 }, []]);
  });
});

describe("a rival's claim that is being deleted on Windows (EPERM is injected)", () => {
  function refuse(claim: string, onRefusal = () => {}) {
    for (const name of ['statSync', 'unlinkSync'] as const) {
      const real = fs[name] as (...args: unknown[]) => any;
      jest.spyOn(fs, name).mockImplementation((file: unknown, ...rest: unknown[]) => {
        if (file !== claim) return real(file, ...rest);
        onRefusal();
        throw Object.assign(new Error('EPERM: injected'), { code: 'EPERM' });
      });
    }
  }

  test('counts as held', () => {
    refuse(foreignClaim(1));
    expect(thrownBy(() => write({ lockTimeout: 50 }))).toEqual(failure('LOCK_TIMEOUT'));
  });

  test('is waited for until it is gone', () => {
    const claim = foreignClaim(600_000);
    let refusals = 0;
    refuse(claim, () => ++refusals === 3 && fs.renameSync(claim, `${claim}.gone`));
    write();
    expect([refusals, stored()]).toEqual([3, { count: 1 }]);
  });
});

describe('under fake timers', () => {
  afterEach(() => jest.useRealTimers());

  test.each(['1960', '2200'])('set to %s, a holder keeps its lock and waiting ends', (year) => {
    const holder = foreignClaim(600_000);
    jest.useFakeTimers({ now: new Date(year) });
    expect(thrownBy(() => write({ lockTimeout: 50 }))).toEqual(failure('LOCK_TIMEOUT'));
    expect(leftovers()).toEqual([path.basename(holder)]);
  });

  test('a holder becomes overdue', () => {
    foreignClaim(100);
    jest.useFakeTimers();
    write();
    expect([stored(), leftovers()]).toEqual([{ count: 1 }, []]);
  });
});
