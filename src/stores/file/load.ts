/** Turns a file into a document, falling back on the last good one if the file is damaged. */
import path from 'node:path';
import { SettingsStoreError } from '../../base/errors';
import { RecoveredError } from '../recovered';
import type { StoreContext, StoredData } from '../store';
import { lastGoodOf } from './copies';
import { type FileContent, readFile } from './disk';
import type { SettingsFile } from './layout';
import { decodeText } from '../formats/encoding';
import { Damage, type DocumentFormat, type FileDocument } from '../formats/format';
import { LARGE_FILE } from '../formats/limits';

export interface Loaded {
  readonly document: FileDocument;
  /** Undefined if there is no file. */
  readonly content?: FileContent;
  readonly isDamaged: boolean;
}

interface Origin {
  readonly document: FileDocument;
  /** Comparing them is quicker than decoding them. Kept for a large file, and from a write to the next read. */
  readonly bytes?: Buffer;
  /** The time of the file that held it. 0 for our own write, which the copy has too. */
  readonly modified: number;
  /** The damage that was reported while this document stood in for the file. */
  readonly reported?: string;
}

/** Keyed by the data that callers hold, so that nothing is kept for a caller that is gone. */
const origins = new WeakMap<StoredData, Origin>();

/**
 * The file is read each time, since its size and times can stay the same through a change. It is
 * parsed only if it differs from what `context.previous` came from.
 */
export function load({ file, format, isRequired }: SettingsFile, context: StoreContext): Loaded {
  const content = readFile(file);
  if (!content && isRequired) {
    const message = `${file} is required, but does not exist. Create or mount it, or correct the path.`;
    throw new SettingsStoreError('READ_FAILED', message);
  }
  if (!content) return { document: format.empty, isDamaged: false };
  const { bytes, stats } = content;
  const known = context.previous && origins.get(context.previous);
  try {
    const text = known?.bytes?.equals(bytes) ? known.document.text : textOf(content, file, format);
    const document = text === known?.document.text ? known.document : format.parse(text, file);
    remember(document, bytes, stats.mtimeMs);
    if (document !== known?.document) reportAmbiguities(file, document, context);
    return { document, content, isDamaged: false };
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    // A hand edit that we saw is newer than the copy; another process's save may be newer than both.
    const origin = readLastGood(file, format, known) ?? known;
    if (format.allowsEmptyFile && bytes.length === 0 && !origin?.document.data.size) {
      return { document: format.empty, content, isDamaged: false };
    }
    const standIn = origin ?? { document: format.empty.edit(new Map(), file), modified: 0 };
    const problem = problemFor(error, file, standIn.document, context);
    if (known?.reported !== problem.message) context.report?.(problem);
    const reported = context.report ? problem.message : known?.reported;
    origins.set(standIn.document.data, { ...standIn, reported });
    return { document: standIn.document, content, isDamaged: true };
  }
}

/** Notes that the file holds `document` now. */
export function remember(document: FileDocument, bytes: Buffer, modified = 0): void {
  const kept = modified === 0 || bytes.length > LARGE_FILE ? bytes : undefined;
  origins.set(document.data, { document, bytes: kept, modified });
}

function reportAmbiguities(
  file: string,
  { ambiguities = [] }: FileDocument,
  context: StoreContext,
): void {
  for (const { line, reason, quoting, outcome, advice } of ambiguities) {
    const cause = quoting && context.mayQuote?.(quoting.path) ? quoting.reason : reason;
    context.report?.(new RecoveredError(`${file}, line ${line}: ${cause}.`, outcome, advice));
  }
}

function problemFor(
  { line, message }: Damage,
  file: string,
  standIn: FileDocument,
  { readOnly }: StoreContext,
): RecoveredError {
  const withoutValues = readOnly ? 'none of its values' : 'the defaults';
  return new RecoveredError(
    `${line === undefined ? file : `${file}, line ${line}`}: ${message}.`,
    `Using ${standIn.data.size ? 'the last good values' : withoutValues}.`,
    readOnly
      ? 'Mend the file.'
      : `Mend the file, or the next save moves it to ${path.basename(file)}.damaged-<n>.`,
  );
}

function readLastGood(file: string, format: DocumentFormat, known?: Origin): Origin | undefined {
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

export function textOf({ bytes }: FileContent, file: string, format: DocumentFormat): string {
  return format.decode ? format.decode(bytes, file) : decodeText(bytes);
}
