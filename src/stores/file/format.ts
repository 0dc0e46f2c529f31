import type { StoredChanges, StoredData } from '../store';

/** How a `FileStore` spells its files: JSON, or `plist` from `settings-box/plist`. */
export interface FileFormat {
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
}

/** A file's text and what it means. Immutable. */
export interface FileDocument {
  /** Written as UTF-8. */
  readonly text: string;
  readonly data: StoredData;
  /** What is doubtful in a file that could be read, each starting with its line. */
  readonly doubts?: readonly string[];
  edit(changes: StoredChanges, file: string): FileDocument;
  lineOf?(key: string): number | undefined;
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
