/** Reads and writes the XML of a property list, as a small tree that keeps comments. */
import type { DOMParser, Node } from '@xmldom/xmldom';
import { missingPackage } from '../../errors';
import { Damage } from '../file/format';
import { checkDepth } from '../file/limits';

export interface XmlNode {
  /** An element's name, or `#comment`. */
  readonly name: string;
  readonly text?: string;
  /** Set for `dict` and `array`. */
  readonly children?: readonly XmlNode[];
  readonly line?: number;
}

const HEAD = `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
`;

/** The top-level `dict`. The parser fetches no DTD and expands no custom entity. */
export function parseXml(text: string, file: string): XmlNode {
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
    root = parser.parseFromString(text.trimStart(), 'text/xml').documentElement;
  } catch (error) {
    const { locator } = error as { locator?: { lineNumber?: number } };
    throw new Damage('the XML is cut short or not well-formed', locator?.lineNumber || undefined);
  }
  const top = root?.nodeName === 'plist' ? childrenOf(root, file, 1).filter(isValue) : [];
  if (top.length !== 1 || top[0]!.name !== 'dict')
    throw new Damage('a <plist> with one <dict> is expected');
  return top[0]!;
}

export function isValue(node: XmlNode): boolean {
  return node.name !== '#comment';
}

export function printXml(dict: XmlNode): string {
  return `${HEAD}${print(dict, '')}</plist>\n`;
}

export function loadParser(): typeof DOMParser {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    return (require('@xmldom/xmldom') as { DOMParser: typeof DOMParser }).DOMParser;
  } catch (cause) {
    throw missingPackage('settings-box/plist', '@xmldom/xmldom', cause);
  }
}

function childrenOf(parent: Node, file: string, depth: number): XmlNode[] {
  checkDepth(file, depth - 1);
  return Array.from(parent.childNodes).flatMap((node): XmlNode[] => {
    const { nodeName: name, lineNumber: line } = node;
    if (name === 'dict' || name === 'array') {
      return [{ name, line, children: childrenOf(node, file, depth + 1) }];
    }
    if (Array.from(node.childNodes ?? []).some((child) => child.nodeType === child.ELEMENT_NODE)) {
      throw new Damage('only <dict> and <array> may hold elements', line);
    }
    const text = node.textContent ?? '';
    return name === '#text' && text.trim() === '' ? [] : [{ name, line, text }];
  });
}

function print({ name, text = '', children }: XmlNode, indent: string): string {
  if (name === '#comment') return `${indent}<!--${text}-->\n`;
  if (children?.length) {
    const inner = children.map((child) => print(child, `${indent}\t`)).join('');
    return `${indent}<${name}>\n${inner}${indent}</${name}>\n`;
  }
  if (text === '' && name !== 'string' && name !== 'key') return `${indent}<${name}/>\n`;
  const escapes: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '\r': '&#13;' };
  return `${indent}<${name}>${text.replace(/[&<>\r]/g, (char) => escapes[char]!)}</${name}>\n`;
}
