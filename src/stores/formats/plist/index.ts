import { SettingsStoreError } from '../../../base/errors';
import type { DocumentFormat, FileDocument, Path } from '../format';
import { applyChanges, type StoredChanges, type StoredData } from '../../store';
import { editDict } from './edit';
import { fitsInXml, membersOf, toJson } from './values';
import { decodeXml, isValue, loadParser, parseXml, printXml, type XmlFile } from './xml';

class PlistDocument implements FileDocument {
  constructor(
    private readonly xml: XmlFile,
    readonly data: StoredData,
    readonly text: string = printXml(xml),
  ) {}

  edit(changes: StoredChanges, file: string): FileDocument {
    // Writing needs no parser, but without one the file could not be read again.
    loadParser();
    const data = applyChanges(this.data, changes);
    for (const key of changes.keys()) {
      if (!data.has(key) || fitsInXml(key)) continue;
      const message = `${file}: the key ${JSON.stringify(key)} has characters that XML cannot hold. Choose another key.`;
      throw new SettingsStoreError('UNSUPPORTED_VALUE', message);
    }
    const dict = editDict(this.xml.dict, Object.fromEntries(this.data), Object.fromEntries(data));
    return new PlistDocument({ ...this.xml, dict }, data);
  }

  lineOf(path: Path): number | undefined {
    // The nodes of an edited list have lost their lines.
    let node = this.xml.dict.line ? this.xml.dict : parseXml(this.text, '').dict;
    let line: number | undefined;
    for (const step of path) {
      const [head, value = head] =
        node.name === 'dict'
          ? (membersOf(node).findLast(([key]) => key.text === String(step)) ?? [])
          : [node.children?.filter(isValue)[Number(step)]];
      if (!head || !value) break;
      [line, node] = [head.line, value];
    }
    return line;
  }
}

/**
 * XML property lists as the format of a `FileStore`. Needs the package `@xmldom/xmldom`.
 *
 * @example
 * new AppSettings({ domain: 'com.example.app', store: new FileStore({ format: plist }) });
 */
export const plist: DocumentFormat = {
  extension: '.plist',
  empty: new PlistDocument(
    { before: [], dict: { name: 'dict', children: [] }, after: [] },
    new Map(),
  ),

  decode(bytes: Buffer, file: string): string {
    if (bytes.toString('latin1', 0, 6) !== 'bplist') return decodeXml(bytes);
    throw new SettingsStoreError(
      'READ_FAILED',
      `${file} is a binary property list, and is left alone. Convert it with "plutil -convert xml1".`,
    );
  },

  parse(text: string, file: string): FileDocument {
    const xml = parseXml(text, file);
    const data = new Map(membersOf(xml.dict).map(([key, value]) => [key.text!, toJson(value)]));
    return new PlistDocument(xml, data, text);
  },
};
