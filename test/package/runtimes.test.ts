// Bun and Deno, from their npm packages, on the packed library.
import fs from 'node:fs';
import path from 'node:path';
import { ROOT, writeFiles } from '../support/files';
import { binOf, pack } from '../support/packed';
import { run } from '../support/processes';
import {
  build,
  expectAppWorks,
  expectNoPasswordStored,
  installTools,
  newProject,
  newUser,
} from '../support/project';
import { compilerOptions, type Mode, MODES, sourceFor, TOOLCHAINS } from '../toolchains/compilers';
import {
  compiledAlike,
  compiledApart,
  expectModelHolds,
  uncompiled,
} from '../toolchains/generated';
import type { Emit } from '../toolchains/generated/model';

const read = (file: string) => fs.readFileSync(path.join(ROOT, file), 'utf8');
const SUITE = read('test/toolchains/fixtures/suite.ts');

let install: string;

beforeAll(async () => {
  install = await installTools(await pack(), 'bun@1', 'deno@2', '@types/node');
  // Neither may look for updates, or send a crash report.
  Object.assign(process.env, { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' });
}, 900_000);

/** A project in which both runtimes find these compiler options. */
function projectIn(mode: Mode) {
  const options = { compilerOptions: { target: 'es2022', ...compilerOptions(mode) } };
  const cwd = newProject(install, { 'tsconfig.json': options });
  fs.symlinkSync(path.join(install, 'node_modules'), path.join(cwd, 'node_modules'));
  return cwd;
}

const suites = new Map<string, string>();

/** Compiled once, for both runtimes. */
function compiledSuites() {
  for (const { name, compile } of suites.size > 0 ? [] : TOOLCHAINS) {
    suites.set(name, compile(SUITE));
  }
  return suites;
}

describe.each([
  ['bun', ['run']],
  ['deno', ['run', '--allow-all']],
])('%s', (runtime, flags) => {
  const command = () => [binOf(install, runtime), ...flags];
  const inRuntime = (file: string, cwd: string, env: NodeJS.ProcessEnv) =>
    run(binOf(install, runtime), [...flags, file], { cwd, env });
  const legacy = MODES['legacy, defined fields']!;

  async function expectAllChecks(file: string, code: string, cwd: string) {
    writeFiles(cwd, { [file]: code });
    const output = await inRuntime(file, cwd, { ...process.env, RUN_CHECKS: '1' });
    expect(output).toMatch(/^[1-9]\d* checks passed$/);
  }

  test("the README's example prints at its second run what the first saved", async () => {
    const [cwd, { env, folder }] = [projectIn(legacy), newUser()];
    writeFiles(cwd, { 'quick-start.ts': read('examples/quick-start.ts') });
    expect(await inRuntime('quick-start.ts', cwd, env)).toMatch(/theme: .light[^]*launches: 0/);
    expect(await inRuntime('quick-start.ts', cwd, env)).toMatch(/theme: .dark[^]*launches: 1/);
    expect(fs.readdirSync(folder)).toContainEqual(expect.stringMatching(/^\w+\.json$/));
  });

  test.each(TOOLCHAINS.map(({ name }) => name))('the suite from %s', (name) =>
    expectAllChecks('suite.cjs', compiledSuites().get(name)!, projectIn(legacy)),
  );

  test('generated classes from each compiler, and from several', async () => {
    const programs = [...compiledAlike(), ...compiledApart()];
    await expectModelHolds(programs, projectIn(legacy), command());
  }, 300_000);

  describe.each(Object.entries(MODES))('its own TypeScript, %s', (name, mode) => {
    test('the suite', () => expectAllChecks('suite.mts', sourceFor(SUITE, mode), projectIn(mode)));

    test('generated classes', () =>
      expectModelHolds(
        [uncompiled(name, mode, emitOf(runtime, mode))],
        projectIn(mode),
        command(),
      ));
  });
});

function emitOf(runtime: string, { legacy, define, accessor }: Mode): Emit {
  // Deno always defines fields.
  const undecorated = define || runtime === 'deno' ? 'defined' : 'assigned';
  if (accessor) return { decorated: 'defined by hook', undecorated };
  if (runtime === 'deno') return { decorated: 'defined', undecorated };
  // Bun moves a decorated field into the constructor, whatever the options say.
  return { decorated: legacy ? 'assigned' : 'defined by hook', undecorated };
}

describe('bun build', () => {
  const bundle = (cwd: string, ...args: string[]) =>
    build(cwd, binOf(install, 'bun'), 'build', 'src/main.ts', '--outfile=dist/main.mjs', ...args);

  test.each([
    ['for Bun', ['--target=bun'], 'bun'],
    ['for Bun, minified', ['--target=bun', '--minify'], 'bun'],
    ['for Node', ['--target=node'], 'node'],
  ])('%s', async (_, args, runtime) => {
    const cwd = newProject(install);
    await bundle(cwd, ...args);
    const program = runtime === 'bun' ? binOf(install, 'bun') : process.execPath;
    await expectAppWorks(cwd, [program, 'dist/main.mjs']);
  });

  test('with only settings-box outside the bundle', async () => {
    const cwd = newProject(install);
    await bundle(cwd, '--target=bun', '--external=settings-box');
    await expectNoPasswordStored(cwd, [binOf(install, 'bun'), 'dist/main.mjs']);
  });
});
