import path from 'node:path';
import esbuild from 'esbuild';
import { projectFolder, readJson, ROOT } from './files';
import { start } from './processes';

const BIN = path.join(ROOT, readJson(path.join(ROOT, 'package.json')).bin['settings-box']);
const FIXTURES = path.join(ROOT, 'test/cli/fixtures');

/** The flag for a fixture, compiled once. Through tsx, each command would take five times as long. */
export function compiledModule(name: string) {
  const outfile = path.join(projectFolder(), `${path.parse(name).name}.cjs`);
  esbuild.buildSync({
    entryPoints: [path.join(FIXTURES, name)],
    outfile,
    bundle: true,
    platform: 'node',
    mainFields: ['es2015', 'module', 'main'],
    external: ['settings-box'],
  });
  return ['--module', outfile];
}

/** Starts the command line in the folder of its fixtures. */
export function launch(args: string[], options = {}) {
  return start(process.execPath, [BIN, ...args], { cwd: FIXTURES, ...options });
}

export function attempt(args: string[], input = '', options = {}) {
  const { child, done } = launch(args, options);
  child.stdin!.end(input);
  return done;
}

/** Runs a command that must succeed in silence, and returns its output. */
export async function cli(...args: string[]) {
  const { code, stdout, stderr } = await attempt(args);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout.trimEnd();
}

export const failed = (code: number, text: string) => ({
  code,
  stdout: '',
  stderr: expect.stringContaining(text),
});
