// An app may be downgraded, or run in two versions at once. So the first release, built from this
// repository's history, works on the same data as the present build.
import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { projectFolder, readJson, ROOT, tempFolder } from '../support/files';
import { run } from '../support/processes';
import { startRedis } from '../support/redis';

const FIRST_RELEASE = '6394852d52632779b97e70a20204cd7871f91e56';

const programs = { first: '', present: '' };
type Version = keyof typeof programs;

const runAs = (version: Version, ...args: string[]) =>
  run(process.execPath, [programs[version], ...args]);

beforeAll(async () => {
  const cwd = tempFolder();
  await run('git', ['archive', '--output', path.join(cwd, 'source.tar'), FIRST_RELEASE]);
  await run('tar', ['-xf', 'source.tar'], { cwd });
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(cwd, 'node_modules'));
  await run(process.execPath, ['scripts/build.mjs'], { cwd });

  // Inside a package, its own name leads to its own build.
  programs.first = path.join(cwd, 'release.js');
  programs.present = path.join(projectFolder(), 'release.js');
  for (const outfile of Object.values(programs)) {
    buildSync({
      ...{ entryPoints: [path.join(__dirname, 'fixtures/release.ts')], outfile },
      ...{ bundle: true, platform: 'node', packages: 'external' },
      tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
    });
  }
}, 300_000);

describe.each(['JSON', 'plist', 'SQLite', 'Redis'])('in %s', (store) => {
  test.each<[Version, Version]>([
    ['first', 'present'],
    ['present', 'first'],
  ])('what the %s version wrote, the %s one reads and changes', async (writer, reader) => {
    const place = store === 'Redis' ? (await startRedis()).url : tempFolder();
    await runAs(writer, 'write', store, place, '');
    await runAs(reader, 'read', store, place, '!');
    await runAs(writer, 'read', store, place, '!!');
    await expect(runAs(reader, 'read', store, place, '!!')).rejects.toThrow('deep-equal');
  });
});

test('the two increment one file together, and lose nothing', async () => {
  const folder = tempFolder();
  const [first, present] = await Promise.all([
    runAs('first', 'count', 'JSON', folder, 'first'),
    runAs('present', 'count', 'JSON', folder, 'present'),
  ]);
  const { count, turns } = readJson(path.join(folder, 'counter.json'));
  expect(count).toBe(Number(first) + Number(present));
  expect(turns).toBeGreaterThanOrEqual(40);
});
