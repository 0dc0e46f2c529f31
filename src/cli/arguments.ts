import { parseArgs } from 'node:util';
import { suggest } from '../base/errors';

const FLAGS = {
  app: { type: 'string' },
  dir: { type: 'string' },
  file: { type: 'string' },
  suite: { type: 'string' },
  module: { type: 'string', short: 'm' },
  string: { type: 'boolean' },
  port: { type: 'string' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

export type Flags = {
  readonly [Name in keyof typeof FLAGS]?: (typeof FLAGS)[Name]['type'] extends 'string'
    ? string
    : boolean;
};

export interface Invocation {
  readonly command: string | undefined;
  readonly operands: readonly string[];
  readonly flags: Flags;
}

export interface Command {
  /** As shown in the help: `<required>` and `[optional]`. */
  readonly operands: readonly string[];
  readonly summary: string;
  readonly example: string;
  run(invocation: Invocation): Promise<void>;
}

export class UsageError extends Error {
  readonly code = 'USAGE';
}

/**
 * Put in front of a negative number, so that `parseArgs` does not take it for an option. No real
 * argument can hold this character.
 */
const MARK = '\0';

/** No message repeats an operand: one of them may be a secret. */
export function parseArguments(args: string[], commands: ReadonlyMap<string, Command>): Invocation {
  const { positionals, tokens } = parseArgs({
    args: args.map((arg) => (/^-\.?\d/.test(arg) ? MARK + arg : arg)),
    options: FLAGS,
    strict: false,
    tokens: true,
  });
  const flags: Record<string, string | boolean> = {};
  for (const token of tokens) {
    if (token.kind === 'option') flags[token.name] = valueOf(token);
  }
  const [first, ...rest] = positionals.map(unmark);
  if (first === 'help') flags.help = true;
  const [command, ...operands] = first === 'help' ? rest : [first, ...rest];
  if (command === undefined) return { command, operands: [], flags };

  const expected = commands.get(command)?.operands;
  if (!expected) {
    throw new UsageError(
      `"${command}" is not a command. ${suggest(command, [...commands.keys()])}`,
    );
  }
  const required = expected.filter((operand) => operand.startsWith('<')).length;
  if (!flags.help && (operands.length < required || operands.length > expected.length)) {
    const hint = operands.length < required ? '' : ' Put quotes around a value with spaces.';
    throw new UsageError(`Use: settings-box ${[command, ...expected].join(' ')}.${hint}`);
  }
  return { command, operands: operands as string[], flags };
}

function valueOf(token: { name: string; value?: string; inlineValue?: boolean }): string | boolean {
  const { name, value, inlineValue } = token;
  if (!Object.hasOwn(FLAGS, name)) {
    const known = Object.keys(FLAGS).map((one) => `--${one}`);
    throw new UsageError(
      `Unknown option. ${suggest(`--${name}`, known)} A value that starts with "-" goes after "--".`,
    );
  }
  if (FLAGS[name as keyof Flags].type === 'boolean') {
    if (value === undefined) return true;
    throw new UsageError(`--${name} takes no value.`);
  }
  if (value && (inlineValue || !value.startsWith('--'))) return unmark(value);
  throw new UsageError(`--${name} needs a value.`);
}

function unmark(arg: string): string {
  return arg.replace(MARK, '');
}
