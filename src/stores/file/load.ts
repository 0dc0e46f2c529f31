/** Turns a file into a document, falling back on the last good one if the file is damaged. */
import path from 'node:path';
import { SettingsStoreError } from '../../errors';
import type { StoreContext, StoredData } from '../store';
import { lastGoodOf } from './copies';
import { type FileContent, readFile } from './disk';
import { decodeText } from './encoding';
import { Damage, type FileDocument, type FileFormat } from './format';

export interface Loaded {
  readonly document: FileDocument;
  /** Undefined if there is no file. */
  readonly content?: FileContent;
  readonly isDamaged: boolean;
}

interface Origin {
  readonly document: FileDocument;
  /** The time of the file that held it. 0 for our own write, which the copy has too. */
  readonly modified: number;
  /** The damage that was reported while this document stood in for the file. */
  readonly reported?: string;
}

/** Keyed by the data that callers hold, so that nothing is kept for a caller that is gone. */
const origins = new WeakMap<StoredData, Origin>();

export function load(file: string, format: FileFormat, context: StoreContext): Loaded {
  const content = readFile(file);
  if (!content) return { document: format.empty, isDamaged: false };
  const known = context.previous && origins.get(context.previous);
  try {
    const text = textOf(content, file, format);
    const document = text === known?.document.text ? known.document : format.parse(text, file);
    remember(document, content.stats.mtimeMs);
    for (const doubt of (document !== known?.document && document.doubts) || []) {
      context.report?.(new SettingsStoreError('DAMAGED_DATA', `${file}, ${doubt}`));
    }
    return { document, content, isDamaged: false };
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    return { document: recover(file, format, error, known, context), content, isDamaged: true };
  }
}

/** Notes that the file holds `document` now. */
export function remember(document: FileDocument, modified = 0): void {
  origins.set(document.data, { document, modified });
}

function recover(
  file: string,
  format: FileFormat,
  damage: Damage,
  known: Origin | undefined,
  context: StoreContext,
): FileDocument {
  // A hand edit that we saw is newer than the copy; another process's save may be newer than both.
  const origin = readLastGood(file, format, known) ?? known;
  const where = damage.line === undefined ? file : `${file}, line ${damage.line}`;
  const message =
    `${where}: ${damage.message}. Using ${origin?.document.data.size ? 'the last good values' : 'the defaults'}. ` +
    `Mend the file, or the next save moves it to ${path.basename(file)}.damaged-<n>.`;
  if (known?.reported !== message) {
    context.report?.(new SettingsStoreError('DAMAGED_DATA', message));
  }
  const { document, modified } = origin ?? {
    document: format.empty.edit(new Map(), file),
    modified: 0,
  };
  origins.set(document.data, { document, modified, reported: message });
  return document;
}

function readLastGood(file: string, format: FileFormat, known?: Origin): Origin | undefined {
  try {
    const content = readFile(lastGoodOf(file));
    if (!content || (known && content.stats.mtimeMs <= known.modified)) return undefined;
    const document = format.parse(textOf(content, file, format), file);
    return { document, modified: content.stats.mtimeMs };
  } catch (error) {
    if (error instanceof Damage) return undefined;
    throw error;
  }
}

function textOf({ bytes }: FileContent, file: string, format: FileFormat): string {
  return format.decode ? format.decode(bytes, file) : decodeText(bytes);
}
