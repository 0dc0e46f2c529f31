/** Runs one command. Exit codes: 0 done, 1 failed, 2 wrong usage. */
import fs from 'node:fs';
import path from 'node:path';
import { codeOf, messageOf } from '../base/errors';
import { type Invocation, parseArguments, UsageError } from './arguments';
import { COMMANDS } from './commands';
import { helpFor } from './help';

async function run(invocation: Invocation): Promise<void> {
  const { command, flags } = invocation;
  if (flags.version) {
    const manifest = fs.readFileSync(path.join(__dirname, '..', '..', 'package.json'), 'utf8');
    return console.log(JSON.parse(manifest).version);
  }
  if (flags.help || command === undefined) return console.log(helpFor(command));
  await COMMANDS.get(command)!.run(invocation);
}

export async function main(args: string[]): Promise<void> {
  // EPIPE is no failure: the reader of a pipe, such as `head`, has closed it.
  process.stdout.on('error', (error) => process.exit(codeOf(error) === 'EPIPE' ? 0 : 1));
  try {
    await run(parseArguments(args, COMMANDS));
  } catch (error) {
    const isUsage = error instanceof UsageError;
    const message = messageOf(error);
    const code = codeOf(error) === 'undefined' ? 'FAILED' : codeOf(error);
    console.error(
      args.includes('--json')
        ? JSON.stringify({ error: { code, message } })
        : `settings-box: ${message}`,
    );
    process.exitCode = isUsage ? 2 : 1;
  }
  // The user's module may have left something running, so we exit once all output is written.
  process.stdout.write('', () => process.stderr.write('', () => process.exit()));
}
