import { once } from 'node:events';
import type { Flags } from './arguments';

/** Prints `value` for `--json`, and otherwise the lines. */
export function print(flags: Flags, value: unknown, ...lines: string[]): void {
  for (const line of flags.json ? [JSON.stringify(value)] : lines) console.log(line);
}

/** For a problem that does not end the command. */
export function complain({ message }: { message: string }): void {
  console.error(`settings-box: ${message}`);
}

/** Keeps the process alive until Ctrl+C or SIGTERM. */
export async function untilInterrupted(): Promise<void> {
  const timer = setInterval(() => {}, 2 ** 30);
  await Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
  clearInterval(timer);
}
