import { SettingsStoreError } from '../../../base/errors';
import type { JsonObject } from '../../../base/json';
import {
  Damage,
  type DocumentFormat,
  type Ambiguity,
  type FileDocument,
  lineAt,
  type Path,
} from '../format';
import { tagOf } from '../../../values/encoding/tags';
import { applyChanges, NO_DATA, type StoredChanges, type StoredData } from '../../store';
import { YamlEditor } from './edit';
import { Reader, type YamlEntry, type YamlNode } from './read';
import { readsAs } from './scalars';
import { parseSyntax, type Syntax } from './syntax';

class YamlDocument implements FileDocument {
  constructor(
    readonly text: string,
    readonly data: StoredData,
    private readonly root?: YamlNode,
    private readonly comments: Syntax['comments'] = [],
    readonly ambiguities?: readonly Ambiguity[],
  ) {}

  /**
   * The new text is read back before it is used. Lines that move can run into a `|` text above
   * them, so the second try puts such texts in quotes.
   */
  edit(changes: StoredChanges, file: string): FileDocument {
    const next = Object.fromEntries(applyChanges(this.data, changes));
    for (const quotesBlockText of [false, true]) {
      const editor = new YamlEditor(
        withLineFeeds(this.text),
        this.root,
        this.comments,
        quotesBlockText,
      );
      try {
        const edited = parse(editor.edit(next), file);
        if (readsAs(Object.fromEntries(edited.data), next)) return edited;
      } catch (error) {
        if (!(error instanceof Damage)) throw error;
      }
    }
    const keys = [...changes.keys()].map((key) => `"${key}"`).join(', ');
    throw new SettingsStoreError(
      'UNSUPPORTED_VALUE',
      `${file}: ${keys} could not be changed without changing what other lines mean. The file is untouched. Write that part as plain "key: value" lines, or change it by hand.`,
    );
  }

  lineOf(path: Path): number | undefined {
    let found: YamlEntry | undefined;
    for (const step of path) {
      const parent = found?.node ?? this.root;
      const entry = parent && entryOf(parent, step);
      if (!entry) break;
      found = entry;
    }
    return found && lineAt(this.text, found.start);
  }
}

/**
 * YAML as the format of a `FileStore`. A save keeps the file's comments, order and anchors. Needs
 * the package `yaml`.
 *
 * @example
 * new Config({ store: new FileStore({ file: 'config.yaml', format: yaml }) });
 */
export const yaml: DocumentFormat = {
  extension: '.yaml',
  empty: new YamlDocument('', NO_DATA),
  allowsEmptyFile: true,
  parse,
};

function parse(text: string, file: string): FileDocument {
  const source = withLineFeeds(text);
  const { document, comments } = parseSyntax(source, file);
  const reader = new Reader(source, file);
  const root = document && reader.read(document);
  const data = new Map(Object.entries((root?.json ?? {}) as JsonObject));
  return new YamlDocument(
    text,
    data,
    root,
    comments,
    reader.ambiguities.sort((a, b) => a.line - b.line),
  );
}

/** A lone CR ends a line in YAML, but not for the parser, where a comment would swallow the file. */
function withLineFeeds(text: string): string {
  return text.replace(/\r(?!\n)/g, '\n');
}

/** Follows aliases and merge keys to the line that has to be changed. */
function entryOf(node: YamlNode, step: string | number): YamlEntry | undefined {
  const { kind, entries, json } = node.target?.node ?? node;
  if (tagOf(json)) return undefined;
  if (kind === 'list') return entries[Number(step)];
  const own = entries.findLast(({ key }) => key === String(step));
  if (own) return own;
  const source = entries
    .filter(({ key }) => key === undefined)
    .flatMap(({ node }) => (node.kind === 'list' ? node.entries.map((item) => item.node) : node))
    .find(({ json }) => Object.hasOwn(json as JsonObject, step));
  return source && entryOf(source, step);
}
