/** The table of commands. */
import type { Command } from './arguments';
import { edit } from './edit';
import { env } from './env';
import { importDomain } from './import';
import { domains, exportDomain, locate, read, watch } from './reading';
import { schema } from './schema';
import { remove, write } from './writing';

const TABLE: Record<string, Command> = {
  domains: {
    operands: [],
    summary: 'List the domains that hold settings',
    example: 'domains --app my-app',
    run: domains,
  },
  read: {
    operands: ['<domain>', '[key]'],
    summary: 'Print the stored values, or one of them',
    example: 'read AppSettings theme',
    run: read,
  },
  write: {
    operands: ['<domain>', '<key>', '<value>'],
    summary: 'Store a value: JSON if it parses, else text. "-" reads it from stdin',
    example: `write AppSettings cities '["Oslo"]'`,
    run: write,
  },
  delete: {
    operands: ['<domain>', '[key]'],
    summary: 'Delete a stored value, or the whole domain',
    example: 'delete AppSettings theme',
    run: remove,
  },
  export: {
    operands: ['<domain>'],
    summary: 'Print a domain as JSON. Secrets stay encrypted',
    example: 'export AppSettings > backup.json',
    run: exportDomain,
  },
  import: {
    operands: ['<domain>', '[file]'],
    summary: 'Store the values in a JSON file, or stdin. Other keys stay',
    example: 'import AppSettings backup.json',
    run: importDomain,
  },
  watch: {
    operands: ['<domain>', '[key]'],
    summary: 'Print each change, until Ctrl+C',
    example: 'watch AppSettings --json',
    run: watch,
  },
  path: {
    operands: ['[domain]'],
    summary: "Print the folder, or a domain's file",
    example: 'path AppSettings',
    run: locate,
  },
  schema: {
    operands: ['[domain]'],
    summary: 'Print a JSON Schema for editors. Needs --module',
    example: 'schema --module dist/settings.js > settings.schema.json',
    run: schema,
  },
  env: {
    operands: ['[domain]'],
    summary: 'Print a commented .env.example. Needs --module',
    example: 'env --module dist/config.js > .env.example',
    run: env,
  },
  edit: {
    operands: ['[domain]'],
    summary: 'Serve the preferences page on this machine. Needs --module',
    example: 'edit --module dist/settings.js',
    run: edit,
  },
};

export const COMMANDS: ReadonlyMap<string, Command> = new Map(Object.entries(TABLE));
