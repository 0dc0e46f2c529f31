import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { ROOT } from './files';

const children = new Set<ChildProcess>();

/** Starts a program, which is killed after the test if it still runs. */
export function start(command: string, args: string[], options: SpawnOptions = {}) {
  const child = spawn(command, args, { cwd: ROOT, env: process.env, ...options });
  children.add(child);
  const output = { stdout: '', stderr: '' };
  child.stdout?.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr?.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const done = new Promise<typeof output & { code: number | null }>((resolve, reject) => {
    child.on('error', reject).on('close', (code) => resolve({ ...output, code }));
  }).finally(() => children.delete(child));
  const printed = (text: string) =>
    eventually(() => expect(output.stdout + output.stderr).toContain(text));
  return { child, output, done, printed };
}

/** Runs a program that must succeed, and returns what it printed. */
export async function run(command: string, args: string[], options?: SpawnOptions) {
  const { code, stdout, stderr } = await start(command, args, options).done;
  if (code !== 0) throw new Error(`${command} exited with ${code}:\n${stdout}${stderr}`);
  return stdout.trim();
}

/** Starts CommonJS code in which `require('settings-box')` is the built package. */
export function startScript(code: string, options?: SpawnOptions) {
  return start(process.execPath, ['--expose-gc', '-e', code], options);
}

export function runScript(code: string, options?: SpawnOptions) {
  return run(process.execPath, ['--expose-gc', '-e', code], options);
}

/**
 * Code that declares `App`, a settings class in plain JavaScript with these defaults, and `sleep`,
 * which blocks the thread.
 */
export function classSource(defaults: Record<string, unknown>) {
  return `
    const { FileStore, persisted, SettingsBox } = require(${JSON.stringify(ROOT)});
    class App extends SettingsBox {
      ${Object.entries(defaults)
        .map(([name, value]) => `${name} = ${JSON.stringify(value)};`)
        .join(' ')}
    }
    for (const name of ${JSON.stringify(Object.keys(defaults))}) persisted(App.prototype, name);
    const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);`;
}

export function killChildren() {
  for (const child of children) child.kill('SIGKILL');
}

/** Repeats `check` until it stops throwing. The bound is generous: this is not a speed test. */
export async function eventually<T>(check: () => T | Promise<T>) {
  for (const deadline = Date.now() + 30_000; ; await pause(10)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

export function pause(milliseconds: number) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
