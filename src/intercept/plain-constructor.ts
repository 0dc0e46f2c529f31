/**
 * Reads the plainest class that a compiler writes for assigned fields: nothing but a constructor with
 * a row of simple initializers. Loading and warming up the parser takes a third of such an app's start.
 */
import type { ConstructorCode, FirstSet } from './constructor-code';

const HEAD =
  /^class( [\w$]+)? extends [\w$.]+\s*\{\s*constructor\(\)\s*\{\s*super\(\.\.\.arguments\)[;,]/;
const LITERAL = /-?\d+(?:\.\d+)?(?:e\d+)?|true|false|![01]|null|"[^"\\\n]*"|'[^'\\\n]*'/.source;
/** `new Section()`, or a name such as an enum's member. Either may run other code. */
const NAMED = /(?:new )?(?!this\b)[\w$.]+(?:\(\))?/.source;
const GAP = /(?:\s|\/\/.*\n|\/\*(?:(?!\*\/)[^])*\*\/)*/.source;
const LIST = `\\[(?:(?:${LITERAL})(?:, ?|(?=\\])))*\\]`;
const SET = `${GAP}this\\.([\\w$]+) ?= ?(?:(${LITERAL}|${LIST})|${NAMED})(?:[;,]|(?=\\}))`;

/** What the parser would find, or undefined for any other class. */
export function readPlainConstructor(source: string): ConstructorCode | undefined {
  let end = HEAD.exec(source)?.[0].length;
  if (end === undefined) return undefined;
  const next = Object.assign(new RegExp(SET, 'y'), { lastIndex: end });
  const sets = new Map<string, FirstSet>();
  const none = new Set<never>();
  let last: string | undefined;
  for (let set; (set = next.exec(source)); end = next.lastIndex) {
    const [, name, literal] = set;
    if (sets.has(name!)) return undefined;
    const follows = literal === undefined ? undefined : last;
    sets.set(name!, { isCompound: false, isConditional: false, earlierUses: none, follows });
    last = name;
  }
  if (!/^\s*\}\s*\}$/.test(source.slice(end))) return undefined;
  return { fields: none, helperFields: none, sets, hasUnclearSets: false, isGenerated: true };
}
