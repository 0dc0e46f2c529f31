import path from 'node:path';
import { readJson, ROOT } from './files';
import { start } from './processes';

const BIN = path.join(ROOT, readJson(path.join(ROOT, 'package.json')).bin['settings-box']);

/** Starts the command line in the folder of its fixtures. */
export function launch(args: string[], options = {}) {
  return start(process.execPath, [BIN, ...args], {
    cwd: path.join(ROOT, 'test/cli/fixtures'),
    ...options,
  });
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
