/** Reads and writes the XML of a property list, as a small tree that keeps comments. */
import type { DOMParser, Node } from '@xmldom/xmldom';
import { missingPackage } from '../../../base/errors';
import { decodeText } from '../encoding';
import { Damage } from '../format';
import { checkDepth } from '../limits';

export interface XmlNode {
  /** An element's name, or `#note` for a comment or a processing instruction, which `text` spells whole. */
  readonly name: string;
  readonly text?: string;
  /** Set for `dict` and `array`. */
  readonly children?: readonly XmlNode[];
  readonly line?: number;
  /** A note that stands behind a value on its line, and so is about that value. */
  readonly isTrailing?: boolean;
}

const HEAD = `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
`;

/** The top-level `dict`, and the notes around it. */
export interface XmlFile {
  /** In front of `<plist>`. */
  readonly before: readonly XmlNode[];
  readonly dict: XmlNode;
  readonly after: readonly XmlNode[];
}

/** Follows the encoding that the file declares. A byte-order mark wins over that. */
export function decodeXml(bytes: Buffer): string {
  const declaration = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)["']/;
  const label = declaration.exec(bytes.toString('latin1', 0, 200))?.[1];
  if (!label || /^(utf|(us-)?ascii$)/i.test(label)) return decodeText(bytes);
  // To TextDecoder, these labels mean Windows-1252.
  if (/^(iso[-_]?8859-1|latin-?1)$/i.test(label)) return bytes.toString('latin1');
  try {
    // Without `stream`, some releases of Node take Windows-1252 for ISO-8859-1.
    const decoder = new TextDecoder(label, { fatal: true });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw new Damage(`the file cannot be read as ${label}, which it declares; save it as UTF-8`, 1);
  }
}

/** The parser fetches no DTD and expands no custom entity. */
export function parseXml(text: string, file: string): XmlFile {
  // The depth is checked first, so that endless nesting cannot exhaust the parser.
  let depth = 0;
  for (const [tag] of text.matchAll(/<\/?(?:dict|array)\s*>/g)) {
    checkDepth(file, (depth += tag.startsWith('</') ? -1 : 1));
  }
  const Parser = loadParser();
  let root: Node | null;
  try {
    const parser = new Parser({
      // XML 1.0's rule. The default is that of 1.1, which also changes U+0085 and U+2028.
      normalizeLineEndings: (source) => source.replace(/\r\n?/g, '\n'),
      onError(level, message) {
        if (level !== 'warning') throw new Error(message);
      },
    });
    root = parser.parseFromString(withDeclarationFirst(text), 'text/xml').documentElement;
  } catch (error) {
    const { locator } = error as { locator?: { lineNumber?: number } };
    throw new Damage('the XML is cut short or not well-formed', locator?.lineNumber || undefined);
  }
  const top = Array.from(root?.parentNode?.childNodes ?? []).flatMap((node) =>
    node === root && node.nodeName === 'plist' ? childrenOf(node, file, 1) : (noteOf(node) ?? []),
  );
  const [dict, second] = top.filter(isValue);
  if (dict?.name !== 'dict' || second) throw new Damage('a <plist> with one <dict> is expected');
  return { before: top.slice(0, top.indexOf(dict)), dict, after: top.slice(top.indexOf(dict) + 1) };
}

export function isValue(node: XmlNode): boolean {
  return node.name !== '#note';
}

export function printXml({ before, dict, after }: XmlFile): string {
  const lines = (...nodes: XmlNode[]): string => nodes.map((node) => print(node, '')).join('');
  return `${HEAD}${lines(...before)}<plist version="1.0">\n${lines(dict)}</plist>\n${lines(...after)}`;
}

export function loadParser(): typeof DOMParser {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    return (require('@xmldom/xmldom') as { DOMParser: typeof DOMParser }).DOMParser;
  } catch (cause) {
    throw missingPackage('settings-box/plist', '@xmldom/xmldom', cause);
  }
}

/** XML allows nothing before its declaration. Blank lines move behind it, so that line numbers hold. */
function withDeclarationFirst(text: string): string {
  const rest = text.trimStart();
  const lineBreaks = text.slice(0, text.length - rest.length).replace(/[^\r\n]/g, '');
  return rest.replace(/^(<\?xml\s[^>]*>)?/, (declaration) => declaration + lineBreaks);
}

function childrenOf(parent: Node, file: string, depth: number): XmlNode[] {
  checkDepth(file, depth - 1);
  return Array.from(parent.childNodes).flatMap((node): XmlNode[] => {
    const { nodeName: name, lineNumber: line } = node;
    const note = noteOf(node);
    if (note) return [{ ...note, isTrailing: isBehindValue(node) }];
    if (name === 'dict' || name === 'array') {
      return [{ name, line, children: childrenOf(node, file, depth + 1) }];
    }
    const inside = Array.from(node.childNodes ?? []);
    if (inside.some((child) => child.nodeType === child.ELEMENT_NODE)) {
      throw new Damage('only <dict> and <array> may hold elements', line);
    }
    const text = node.textContent ?? '';
    if (name === '#text' && text.trim() === '') return [];
    // A note in the middle of a text is written in front of it.
    return [...inside.flatMap((child) => noteOf(child) ?? []), { name, line, text }];
  });
}

/** Does an element end before this node, on the same line? */
function isBehindValue({ previousSibling: previous }: Node): boolean {
  if (!previous) return false;
  if (previous.nodeName !== '#text') return previous.nodeType === previous.ELEMENT_NODE;
  return !previous.nodeValue!.includes('\n') && isBehindValue(previous);
}

function noteOf(node: Node): XmlNode | undefined {
  const { nodeType, nodeName, nodeValue } = node;
  if (nodeType === node.COMMENT_NODE) return { name: '#note', text: `<!--${nodeValue}-->` };
  const isInstruction = nodeType === node.PROCESSING_INSTRUCTION_NODE && nodeName !== 'xml';
  return isInstruction ? { name: '#note', text: `<?${nodeName} ${nodeValue}?>` } : undefined;
}

function print({ name, text = '', children }: XmlNode, indent: string): string {
  if (name === '#note') return `${indent}${text}\n`;
  if (children?.length) {
    const lines = children.map((child, index) => {
      const line = child.isTrailing && index > 0 ? print(child, ' ') : print(child, `${indent}\t`);
      return children[index + 1]?.isTrailing ? line.slice(0, -1) : line;
    });
    const inner = lines.join('');
    return `${indent}<${name}>\n${inner}${indent}</${name}>\n`;
  }
  if (text === '' && name !== 'string' && name !== 'key') return `${indent}<${name}/>\n`;
  const escapes: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '\r': '&#13;' };
  return `${indent}<${name}>${text.replace(/[&<>\r]/g, (char) => escapes[char]!)}</${name}>\n`;
}
