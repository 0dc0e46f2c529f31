/** Finds a setting's environment variable, and turns its text into JSON. */
import fs from 'node:fs';
import { codeOf } from '../errors';
import type { Json } from '../json';
import type { Shape } from '../values/shape';
import { ValueError } from '../values/value-error';
import type { Property } from './declare/definition';
import type { SettingsOptions } from './options';

/** A variable that is set. `problem` continues a sentence about it. */
export type Override = { readonly variable: string } & (
  { readonly text: string } | { readonly problem: string }
);

/** `fontSize` is `APP_FONT_SIZE`, and `baseURLPath` is `APP_BASE_URL_PATH`. */
export function variableOf(
  { name, options }: Property,
  { envPrefix }: SettingsOptions,
): string | undefined {
  if (options.env !== undefined) return options.env || undefined;
  if (envPrefix === undefined) return undefined;
  const words = name.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|\W+/g, '_');
  return `${envPrefix.replace(/_$/, '')}_${words.toUpperCase()}`;
}

/** The overrides that are set, by property. */
export function readOverrides(
  properties: readonly Property[],
  options: SettingsOptions,
): Map<Property, Override> | undefined {
  const { env = process.env } = options;
  const variables = properties.map((property) => variableOf(property, options));
  const taken = new Set(variables);
  const overrides = new Map<Property, Override>();
  variables.forEach((variable, index) => {
    if (variable === undefined) return;
    const text = env[variable];
    // With settings `log` and `logFile`, APP_LOG_FILE is the second one's.
    const fileVariable = `${variable}_FILE`;
    const file = taken.has(fileVariable) ? undefined : env[fileVariable] || undefined;
    if (file !== undefined) {
      const both = { variable, problem: `is set, and so is ${fileVariable}; unset one of them` };
      overrides.set(properties[index]!, text ? both : readMounted(fileVariable, file));
    } else if (text !== undefined) {
      overrides.set(properties[index]!, { variable, text });
    }
  });
  return overrides.size > 0 ? overrides : undefined;
}

function readMounted(variable: string, file: string): Override {
  try {
    return { variable, text: fs.readFileSync(file, 'utf8').replace(/^\uFEFF|\r?\n$/g, '') };
  } catch (error) {
    // Not the path: a secret put there by mistake would end up in the log.
    return { variable, problem: `names a file that cannot be read (${codeOf(error)})` };
  }
}

/** The JSON that `text` stands for. The decoder then converts text to numbers, dates and so on. */
export function jsonFromText(text: string, { kind }: Shape): Json {
  const isList = kind === 'array' || kind === 'Set';
  if (isList && !text.trimStart().startsWith('[')) {
    return text.trim() === '' ? [] : text.split(',').map((item) => item.trim());
  }
  if (kind === 'Buffer' || kind === 'Uint8Array') return { $type: kind, value: text.trim() };
  if (!isList && kind !== 'object' && kind !== 'class' && kind !== 'Map') return text;
  try {
    return JSON.parse(text) as Json;
  } catch {
    throw new ValueError([], 'JSON is expected', { value: text });
  }
}
