import { SettingsStoreError } from '../../errors';
import { decodeText } from '../file/encoding';
import type { FileDocument, FileFormat } from '../file/format';
import { applyChanges, type StoredChanges, type StoredData } from '../store';
import { canBeKey, membersOf, toJson, toNode } from './values';
import { loadParser, parseXml, printXml, type XmlNode } from './xml';

/** Keeps the nodes of untouched keys, so that another tool's `<real>1.0</real>` stays a real. */
class PlistDocument implements FileDocument {
  constructor(
    private readonly dict: XmlNode,
    readonly data: StoredData,
    readonly text: string = printXml(dict),
  ) {}

  edit(changes: StoredChanges, file: string): FileDocument {
    // What is written has to be readable later.
    loadParser();
    const replaced = new Map<XmlNode, XmlNode[]>();
    for (const [key, value] of membersOf(this.dict)) {
      if (!changes.has(key.text!)) continue;
      const json = changes.get(key.text!);
      if (json === undefined) replaced.set(key, []);
      replaced.set(value, json === undefined ? [] : [toNode(json)]);
    }
    const children = this.dict.children!.flatMap((node) => replaced.get(node) ?? [node]);
    for (const [text, json] of changes) {
      if (json === undefined || this.data.has(text)) continue;
      if (!canBeKey(text)) {
        const message = `${file}: the key ${JSON.stringify(text)} has characters that XML cannot hold. Choose another key.`;
        throw new SettingsStoreError('UNSUPPORTED_VALUE', message);
      }
      children.push({ name: 'key', text }, toNode(json));
    }
    return new PlistDocument({ name: 'dict', children }, applyChanges(this.data, changes));
  }

  lineOf(key: string): number | undefined {
    return membersOf(this.dict).findLast(([{ text }]) => text === key)?.[0].line;
  }
}

/**
 * XML property lists as the format of a `FileStore`. Needs the package `@xmldom/xmldom`.
 *
 * @example
 * new AppSettings({ domain: 'com.example.app', store: new FileStore({ format: plist }) });
 */
export const plist: FileFormat = {
  extension: '.plist',
  empty: new PlistDocument({ name: 'dict', children: [] }, new Map()),

  decode(bytes: Buffer, file: string): string {
    if (bytes.toString('latin1', 0, 6) !== 'bplist') return decodeText(bytes);
    throw new SettingsStoreError(
      'READ_FAILED',
      `${file} is a binary property list, and is left alone. Convert it with "plutil -convert xml1".`,
    );
  },

  parse(text: string, file: string): FileDocument {
    const dict = parseXml(text, file);
    const data = new Map(membersOf(dict).map(([key, value]) => [key.text!, toJson(value)]));
    return new PlistDocument(dict, data, text);
  },
};
