import { COMMANDS } from './commands';

const OPTIONS = `Options:
  --app <name>         The app. Default: the name in the nearest package.json
  --dir <folder>       The settings folder, in place of the app's
  --file <path>        One exact file: JSON, or by its ending YAML or a property list
  --suite <name>       A suite of the app
  -m, --module <file>  The module that exports the settings class: writes are validated
  --string             write: take the value as text, even if it parses as JSON
  --port <number>      edit: the port. Default: a free one
  --json               Print JSON, errors too
  -h, --help           Show this, or with a command its example
  -v, --version        Print the version`;

export function helpFor(name: string | undefined): string {
  const usage = (command: string): string =>
    [command, ...COMMANDS.get(command)!.operands].join(' ');
  if (name !== undefined) {
    const { summary, example } = COMMANDS.get(name)!;
    return `Usage: settings-box ${usage(name)}\n\n${summary}.\n\nExample:\n  settings-box ${example}\n\n${OPTIONS}`;
  }
  const lines = [...COMMANDS].map(([one, { summary }]) => `  ${usage(one).padEnd(29)} ${summary}`);
  return `Reads and writes an app's settings, also while it runs. A domain is, as a rule, a class's name.

Usage: settings-box <command> [options]

Commands:
${lines.join('\n')}

${OPTIONS}`;
}
