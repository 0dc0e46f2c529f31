// An app may be downgraded, or run in two versions at once. So each release, built from this
// repository's history, works on the same data as the present build.
import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { projectFolder, readJson, ROOT, tempFolder } from '../support/files';
import { run } from '../support/processes';
import { startRedis } from '../support/redis';

const RELEASES = {
  first: '6394852d52632779b97e70a20204cd7871f91e56',
  second: '3a63945ae119546ee22f9ebf589123c51094038f',
};
type Release = keyof typeof RELEASES;
type Version = Release | 'present';

/** Inside a package, its own name leads to its own build. So each version has the programs in its own. */
const folders = { first: '', second: '', present: '' };

const runAs = (version: Version, program: string, ...args: string[]) =>
  run(process.execPath, [path.join(folders[version], program), ...args]);

const bothWays = (release: Release): [Version, Version][] => [
  [release, 'present'],
  ['present', release],
];

const placeFor = async (store: string) =>
  store === 'Redis' ? (await startRedis()).url : tempFolder();

async function build(release: Release) {
  const cwd = (folders[release] = tempFolder());
  await run('git', ['archive', '--output', path.join(cwd, 'source.tar'), RELEASES[release]]);
  await run('tar', ['-xf', 'source.tar'], { cwd });
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(cwd, 'node_modules'));
  await run(process.execPath, ['scripts/build.mjs'], { cwd });
}

beforeAll(async () => {
  await Promise.all([build('first'), build('second')]);
  folders.present = projectFolder();
  const programs = ['release.ts', 'second-release.ts'];
  for (const outdir of Object.values(folders)) {
    buildSync({
      ...{ entryPoints: programs.map((name) => path.join(__dirname, 'fixtures', name)), outdir },
      ...{ bundle: true, platform: 'node', packages: 'external' },
      tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
    });
  }
}, 300_000);

describe.each<Release>(['first', 'second'])('beside the %s release', (release) => {
  describe.each(['JSON', 'plist', 'SQLite', 'Redis'])('in %s', (store) => {
    test.each(bothWays(release))(
      'what the %s version wrote, the %s one reads and changes',
      async (writer, reader) => {
        const place = await placeFor(store);
        await runAs(writer, 'release.js', 'write', store, place, '');
        await runAs(reader, 'release.js', 'read', store, place, '!');
        await runAs(writer, 'release.js', 'read', store, place, '!!');
        const stale = runAs(reader, 'release.js', 'read', store, place, '!!');
        await expect(stale).rejects.toThrow('deep-equal');
      },
    );
  });

  test('the two increment one file together, and lose nothing', async () => {
    const folder = tempFolder();
    const [earlier, present] = await Promise.all([
      runAs(release, 'release.js', 'count', 'JSON', folder, release),
      runAs('present', 'release.js', 'count', 'JSON', folder, 'present'),
    ]);
    const { count, turns } = readJson(path.join(folder, 'counter.json'));
    expect(count).toBe(Number(earlier) + Number(present));
    expect(turns).toBeGreaterThanOrEqual(40);
  });
});

describe.each(['JSON', 'YAML', 'plist', 'SQLite', 'Redis'])(
  'sections and rejected values in %s',
  (store) => {
    test.each(bothWays('second'))(
      'what the %s version wrote, the %s one reads and changes',
      async (writer, reader) => {
        const place = await placeFor(store);
        await runAs(writer, 'second-release.js', 'write', store, place);
        await runAs(reader, 'second-release.js', 'check', store, place);
        await runAs(writer, 'second-release.js', 'check', store, place);
      },
    );
  },
);
