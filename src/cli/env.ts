/** A commented `.env.example` for a class. */
import path from 'node:path';
import type { SettingsOptions } from '../index';
import { describeSetting, type SettingInfo, type SettingState, variablesOf } from '../internal';
import { isJsonObject, type Json } from '../base/json';
import { isConditional } from '../values/adapters/class-validator';
import { tagOf } from '../values/encoding/tags';
import { type Invocation, UsageError } from './arguments';
import { print } from './output';
import { openBlank } from './selected-domain';

export async function env({ flags, operands: [domain] }: Invocation): Promise<void> {
  const { reader } = await openBlank('env', flags, domain);
  const entries = reader.states.flatMap((state) => {
    const [name, ...aliases] = variablesOf(state.setting, reader.options);
    const info = describeSetting(state, reader);
    return name === undefined ? [] : [entryFor(state, info, name, aliases, reader.options)];
  });
  if (entries.length === 0) {
    throw new UsageError(
      `${reader.schema.label} reads no variable. Give it a prefix: @settings({ envPrefix: 'APP' }).`,
    );
  }
  const blocks = entries.map(({ variable, setting, description, facts, example }) => {
    const comments = [...(description?.split(/\r\n?|\n/) ?? []), `${setting}: ${facts.join('; ')}`];
    return [...comments, `${variable}=${quoted(example ?? '')}`]
      .map((line) => `# ${line}`.trimEnd())
      .join('\n');
  });
  print(flags, entries, [...notesOn(reader.options), ...blocks].join('\n\n'));
}

/** The further ways in which variables reach the class. */
function notesOn({ envDirectory, expandEnv, invalidEnv }: SettingsOptions): string[] {
  const notes = [
    envDirectory && `A file in ${envDirectory} that is named like a variable stands for it.`,
    expandEnv && 'The config files can use any variable, as ${NAME} or ${NAME:-fallback}.',
    invalidEnv === 'report' && 'A bad variable is reported and ignored.',
  ].filter(Boolean);
  return notes.length > 0 ? [notes.map((note) => `# ${note}`).join('\n')] : [];
}

interface Entry {
  readonly variable: string;
  readonly setting: string;
  readonly description?: string;
  readonly facts: string[];
  /** The default, as the variable would spell it. */
  readonly example?: string;
}

function entryFor(
  { setting, type }: SettingState,
  info: SettingInfo,
  variable: string,
  aliases: string[],
  { envDirectory }: SettingsOptions,
): Entry {
  const { options, rules } = setting;
  const { limits, choices, secret, description } = info;
  const mayHaveParts = ['object', 'class', 'Map'].includes(type.shape.kind ?? '');
  const hasDefault = (info.default ?? null) !== null;
  const isRequired = !hasDefault && rules.length > 0 && !isConditional(rules);
  // A default that is made up at each start, or that only `parseEnv` could spell, makes no example.
  const text = hasDefault && !secret && !options.saveDefault ? textOf(type.defaultJson) : undefined;
  const facts = [
    limits.integer ? 'integer' : info.type === 'unknown' ? 'text' : info.type,
    limits.min !== undefined && `at least ${limits.min}`,
    limits.max !== undefined && `at most ${limits.max}`,
    choices && !secret && `one of ${choices.map(({ value }) => JSON.stringify(value)).join(', ')}`,
    isRequired && 'required',
    secret && `secret, also read from the file that ${variable}_FILE names`,
    secret && envDirectory && `or from ${path.join(envDirectory, variable.toLowerCase())}`,
    mayHaveParts && `one part is set by ${variable}__<KEY>`,
    options.secret === 'external' && 'never stored',
    options.parseEnv && text !== undefined && `default ${JSON.stringify(type.defaultJson)}`,
    Array.isArray(options.env) && aliases.length > 0 && `also ${aliases.join(', ')}`,
  ].filter((fact) => typeof fact === 'string');
  return {
    variable,
    setting: setting.name,
    description,
    facts,
    example: options.parseEnv ? undefined : text,
  };
}

/**
 * A value as a variable would spell it. Undefined for text with a line break, which no comment can
 * hold.
 */
function textOf(json: Json): string | undefined {
  const plain = tagOf(json)?.body ?? json;
  const isSimple = (item: Json): boolean =>
    typeof item === 'number' || (typeof item === 'string' && /^[^\s,[]+$/.test(item));
  if (Array.isArray(plain) && tagOf(json)?.name !== 'Map' && plain.every(isSimple)) {
    return plain.join(',');
  }
  const text = Array.isArray(plain) || isJsonObject(plain) ? JSON.stringify(plain) : String(plain);
  return /[\r\n]/.test(text) ? undefined : text;
}

/** Empty for a text that holds all three kinds of quote, since a .env file cannot escape them. */
function quoted(text: string): string {
  if (/^[\w@%+=:,./-]*$/.test(text)) return text;
  const mark = ["'", '"', '`'].find((one) => !text.includes(one));
  return mark ? mark + text + mark : '';
}
