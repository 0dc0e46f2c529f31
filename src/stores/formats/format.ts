import type { StoredChanges, StoredData } from '../store';

/**
 * A file format of your own, for `new FileStore({ format })`.
 *
 * @example
 * const toml: FileFormat = { extension: '.toml', parse: TOML.parse, stringify: TOML.stringify };
 * const store = new FileStore({ format: toml });
 */
export interface FileFormat {
  /**
   * The ending of the files' names, with its dot.
   *
   * @example
   * const toml: FileFormat = { ...TOML, extension: '.toml' };
   */
  readonly extension: string;
  /**
   * Turns the file's text into an object with a key per setting. Throws if the text is broken.
   *
   * @example
   * format.parse('port = 8080'); // { port: 8080 }
   */
  parse(text: string): unknown;
  /**
   * Turns such an object into the text of the whole file.
   *
   * @example
   * format.stringify({ port: 8080 }); // 'port = 8080'
   */
  stringify(data: Record<string, unknown>): string;
}

/** A format that comes with settings-box: `yaml` or `plist`. It changes a file part by part. */
export interface DocumentFormat {
  /** With its dot. */
  readonly extension: string;
  /**
   * Replaces the usual detection of UTF-8 and UTF-16.
   * @internal
   */
  decode?(bytes: Buffer, file: string): string;
  /**
   * Throws `Damage` for a broken file, and a `SettingsError` for one that must be left alone.
   * @internal
   */
  parse(text: string, file: string): FileDocument;
  /** @internal */
  readonly empty: FileDocument;
  /**
   * A file of no bytes is valid, and counts as damaged only where there were values before.
   * @internal
   */
  readonly allowsEmptyFile?: boolean;
}

/** The keys and indexes that lead to a value, starting with a top-level key. */
export type Path = readonly (string | number)[];

/** A file's text and what it means. Immutable. */
export interface FileDocument {
  /** Written as UTF-8. */
  readonly text: string;
  readonly data: StoredData;
  readonly ambiguities?: readonly Ambiguity[];
  edit(changes: StoredChanges, file: string): FileDocument;
  /** The line of the value at `path`, or of the nearest one above it that the file holds. */
  lineOf?(path: Path): number | undefined;
}

/** Something doubtful in a file that could be read. */
export interface Ambiguity {
  readonly line: number;
  /** Quotes no value, since a format cannot know which of them are secret. */
  readonly reason: string;
  /** The reason with the value quoted, for a caller who knows that `path` holds no secret. */
  readonly quoting?: { readonly path: Path; readonly reason: string };
  /** What is used. */
  readonly outcome: string;
  /** How to mend the file. */
  readonly advice: string;
}

/** A file with thousands of ambiguities must not flood the log. */
export const MAX_AMBIGUITIES = 10;

/** Below the top level, a key may be part of a secret, as in a table of tokens. */
export function repeatedKey(path: Path, line: number): Ambiguity {
  const quoted = `"${path.at(-1)}" appears more than once`;
  return {
    line,
    reason: path.length === 1 ? quoted : `a key inside "${path[0]}" appears more than once`,
    quoting: { path, reason: quoted },
    outcome: 'Using the last one.',
    advice: 'Keep only one of them.',
  };
}

/** Why a file cannot be understood. The message never quotes the file, which may hold secrets. */
export class Damage extends Error {
  constructor(
    reason: string,
    readonly line?: number,
  ) {
    super(reason);
  }
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n?|\n/).length;
}
