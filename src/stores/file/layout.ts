/** Which file a domain is kept in, and in what format. */
import path from 'node:path';
import { SettingsError } from '../../base/errors';
import { COMPANION } from '../reserved';
import type { StoreAddress, StoreScope } from '../store';
import type { DocumentFormat, FileFormat } from '../formats/format';
import { jsonFormat } from '../formats/json/json-format';
import { folderOf, fromFileName, toFileName } from './location';
import { ownFormat } from '../formats/own-format';

export interface SettingsFile {
  readonly file: string;
  readonly format: DocumentFormat;
  /** It is an error if there is no such file. Never true of a companion. */
  readonly isRequired: boolean;
}

export class Layout {
  readonly #directory: string | undefined;
  /** The name of the one file, if the store was given one. */
  readonly #name: string | undefined;
  readonly #format: DocumentFormat;
  readonly #isRequired: boolean;
  /**
   * True for an exact file and for a user's format. Companions are then `<file>.rejected.json` and
   * the like: they must stay out of an exact file, and a user's format may be unable to hold their
   * nested data.
   */
  readonly #hasJsonCompanions: boolean;

  constructor(options: {
    directory?: string;
    file?: string;
    required?: boolean;
    format?: FileFormat | DocumentFormat;
  }) {
    const { directory, file, required = false, format } = options;
    for (const [name, value] of Object.entries({ directory, file })) {
      if (value !== undefined && (typeof value !== 'string' || value === '')) {
        refuse(`${name} must be a path.`);
      }
    }
    if (file && directory) refuse('give either file or directory, not both.');
    if (file && /[\\/]$/.test(file)) refuse(`file "${file}" is a folder. Use directory for that.`);
    if (typeof required !== 'boolean') refuse('required must be true or false.');
    this.#isRequired = required;
    const exact = file && path.resolve(file);
    this.#directory = exact ? path.dirname(exact) : directory && path.resolve(directory);
    this.#name = exact && path.basename(exact);
    this.#format = format === undefined ? defaultFormat(this.#name) : checkedFormat(format);
    const isUsersFormat = format !== undefined && this.#format !== format;
    this.#hasJsonCompanions = exact !== undefined || isUsersFormat;
  }

  folderOf(scope: StoreScope): string {
    return folderOf(scope, this.#directory);
  }

  fileOf(address: StoreAddress): SettingsFile {
    const { domain } = address;
    const ending = (this.#hasJsonCompanions && COMPANION.exec(domain)?.[0]) || '';
    const owner = domain.slice(0, domain.length - ending.length);
    const name = this.#name ?? toFileName(owner) + this.#format.extension;
    const file = path.join(this.folderOf(address), name);
    return ending
      ? { file: `${file}${ending}.json`, format: jsonFormat, isRequired: false }
      : { file, format: this.#format, isRequired: this.#isRequired && !COMPANION.test(domain) };
  }

  /** The domain that a file of this name holds, if any. An exact file's is named after the file. */
  domainOf(fileName: string): string | undefined {
    const isCompanion = this.#hasJsonCompanions && fileName.endsWith('.json');
    const ending = (isCompanion && COMPANION.exec(fileName.slice(0, -'.json'.length))?.[0]) || '';
    const name = ending ? fileName.slice(0, -`${ending}.json`.length) : fileName;
    if (this.#name) return name === this.#name ? path.parse(name).name + ending : undefined;
    const { extension } = this.#format;
    if (name.startsWith('.') || !name.endsWith(extension)) return undefined;
    return fromFileName(name.slice(0, -extension.length)) + ending;
  }
}

/**
 * Read as JSON, a file of another format would count as damaged, and the next save would replace
 * it. The format is not loaded by its name, since bundlers would then need its package in every app.
 */
function defaultFormat(name = ''): DocumentFormat {
  const extension = /\.(ya?ml|plist|toml|ini|env|properties|xml)$/i.exec(name)?.[1]?.toLowerCase();
  if (!extension) return jsonFormat;
  const builtIn = { yaml: 'yaml', yml: 'yaml', plist: 'plist' }[extension];
  return refuse(
    builtIn
      ? `${name} needs its format. Add import { ${builtIn} } from 'settings-box/${builtIn}', and pass format: ${builtIn}.`
      : `${name} needs its format. Pass format: { extension, parse, stringify }.`,
  );
}

function checkedFormat(format: FileFormat | DocumentFormat): DocumentFormat {
  const { extension, parse, stringify, empty } = Object(format) as Record<string, unknown>;
  if (typeof parse !== 'function' || (typeof stringify !== 'function' && !empty)) {
    refuse(
      "format must be a format object: import { plist } from 'settings-box/plist', import { yaml } from 'settings-box/yaml', or your own { extension, parse, stringify }.",
    );
  }
  if (typeof extension !== 'string' || !/^(\.[\w-]+)+$/.test(extension)) {
    refuse("a format needs an extension with its dot, such as '.toml'.");
  }
  return typeof stringify === 'function'
    ? ownFormat(format as FileFormat)
    : (format as DocumentFormat);
}

function refuse(reason: string): never {
  throw new SettingsError('INVALID_OPTION', `FileStore: ${reason}`);
}
