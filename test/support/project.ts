// The small app in test/package/fixtures/project, set up as its author would.
import fs from 'node:fs';
import path from 'node:path';
import { readJson, ROOT, tempFolder, writeFiles } from './files';
import { installApp, shellEnv } from './packed';
import { run, start } from './processes';

const SOURCE = path.join(ROOT, 'test/package/fixtures/project');

/** The packages on the README's install line, with the tarball in place of the git URL. */
export function readmePackages(tarball: string) {
  const readme = fs.readFileSync(path.join(ROOT, 'README.md'), 'utf8');
  const [, others] = /^npm install git\S+ (.*)$/m.exec(readme)!;
  return [tarball, ...others!.split(' ')];
}

/** One install for many projects: the README's line, and these tools. */
export async function installTools(tarball: string, ...tools: string[]) {
  const cwd = await installApp('--save-dev', ...tools);
  await run('npm', ['install', '--prefer-offline', ...readmePackages(tarball)], {
    cwd,
    env: shellEnv(),
  });
  return cwd;
}

/** Puts the app's source in `cwd`, with these further files. */
export function writeProject(cwd: string, files: Record<string, unknown> = {}) {
  fs.cpSync(SOURCE, path.join(cwd, 'src'), { recursive: true });
  const compilerOptions = {
    ...{ target: 'es2022', module: 'preserve', rootDir: 'src', types: ['node'] },
    ...{ experimentalDecorators: true, strict: true, skipLibCheck: true },
  };
  writeFiles(cwd, { 'tsconfig.json': { compilerOptions, include: ['src'] }, ...files });
}

/** A project below `install`, whose packages it finds there. */
export function newProject(install: string, files: Record<string, unknown> = {}) {
  const cwd = fs.mkdtempSync(path.join(install, 'project-'));
  const manifest = readJson(path.join(install, 'package.json'));
  writeProject(cwd, { 'package.json': manifest, ...files });
  return cwd;
}

/** A user who has no settings yet, and the folder in which those of the app belong. */
export function newUser() {
  const XDG_CONFIG_HOME = tempFolder();
  const env = shellEnv({ XDG_CONFIG_HOME, SETTINGS_BOX_DIR: undefined, NO_COLOR: '1' });
  return { env, folder: path.join(XDG_CONFIG_HOME, 'my-app-nodejs') };
}

/** Runs a build, which must succeed without a warning. */
export async function build(cwd: string, command: string, ...args: string[]) {
  const env = shellEnv({ NO_COLOR: '1' });
  const { code, stdout, stderr } = await start(command, args, { cwd, env }).done;
  expect([stdout + stderr, code]).toEqual([expect.not.stringMatching(/warn/i), 0]);
}

/** Runs the built app twice, with a hand edit in between, and checks its values and its files. */
export async function expectAppWorks(cwd: string, command: string[], { env, folder } = newUser()) {
  const runApp = async () => {
    const { stdout, stderr } = await start(command[0]!, command.slice(1), { cwd, env }).done;
    expect(stderr).toBe('');
    return JSON.parse(stdout);
  };
  const refusal = 'INVALID_VALUE';
  expect(await runApp()).toMatchObject({ launches: 0, starts: 1, width: 1, refusal });
  const file = path.join(folder, 'preferences.json');
  const account = { user_name: 'ada', seen: expect.anything() };
  expect(readJson(file)).toEqual({ launches: 1, account });

  fs.writeFileSync(file, `// Mine.\n${fs.readFileSync(file, 'utf8')}`);
  const { problems, ...values } = await runApp();
  expect(values).toMatchObject({ launches: 1, isTyped: true, starts: 2, width: 2, refusal });
  expect(fs.readFileSync(file, 'utf8')).toMatch(/^\/\/ Mine[^]*"launches": 2/);

  // A class without a domain keeps its file, or else the app is told.
  const expected = (name: string) =>
    fs.existsSync(path.join(folder, `${name}.json`)) ? [] : ['AMBIGUOUS_DOMAIN'];
  expect(problems).toEqual({
    preferences: [],
    Settings: expected('Settings'),
    Layout: expected('Layout'),
  });
}

/** For a bundle with a copy of class-transformer of its own: it works, or stops with the way out. */
export async function expectNoPasswordStored(cwd: string, command: string[]) {
  const { env, folder } = newUser();
  const { code, stderr } = await start(command[0]!, command.slice(1), { cwd, env }).done;
  if (code === 0) return expectAppWorks(cwd, command);
  expect(stderr).toMatch(/INVALID_DEFINITION/);
  expect(stderr).toMatch(/class-transformer[^]*external/);
  const names = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
  for (const name of names.filter((one) => one.endsWith('.json'))) {
    expect(fs.readFileSync(path.join(folder, name), 'utf8')).not.toContain('hunter2');
  }
}
