/** `expandEnv`: fills `${NAME}` and `${NAME:-fallback}` into the text of a source's value. */
import type { Json } from '../base/json';
import { jsonForPart } from '../values/encoding/text';
import { tagOf } from '../values/encoding/tags';
import { type Entries, partsOf } from '../values/merge/parts';
import type { StoredPath } from '../values/merge/patches';
import { ANY, type Shape } from '../values/shape';
import { ValueError } from '../values/value-error';
import type { Environment } from './environment';
import type { Offer } from './offers';

/** `$$`, a reference, or a `${` that starts none. A fallback may hold one level of braces. */
const MARK = /\$\$|\$\{(?:([A-Za-z_]\w*)(?::-((?:\$\$|\$(?![{$])|[^${}]|\{[^${}]*\})*))?\})?/g;

/** Is there a text in `json` that looks like a reference? */
export function holdsReference(json: Json): boolean {
  return holds(json, /\$\{[A-Za-z_]/);
}

/** Is there a text in `json` that expansion would change? */
export function isExpandable(json: Json): boolean {
  return holds(json, /\$[${]/);
}

/** Is `json` a reference and nothing else? */
export function isOneReference(json: Json): boolean {
  return typeof json === 'string' && /^\$\{\w+(:-[^{}]*)?\}$/.test(json);
}

/** Would storing `next`, a change to the value `base`, put a variable's text where `stored` has none? */
export function storesVariable(
  taken: readonly Offer[],
  versions: readonly [next: Json, base: Json, stored: Json | undefined],
): boolean {
  return taken
    .flatMap(({ filledIn = [] }) => filledIn)
    .some((place) => {
      let [next, base, stored]: readonly (Json | undefined)[] = versions;
      // A list or a Map is stored whole, so the way ends there.
      for (const key of place) {
        if (partsOf(base, ANY)?.kind !== 'object') break;
        [next, base, stored] = [next, base, stored].map((json) =>
          (partsOf(json, ANY) as Partial<Entries> | undefined)?.entries?.get(key),
        );
      }
      if (next === undefined || base === undefined) return false;
      const unstored = new Set(leavesOf(base));
      if (stored !== undefined) leavesOf(stored).forEach((leaf) => unstored.delete(leaf));
      return leavesOf(next).some((leaf) => unstored.has(leaf));
    });
}

function leavesOf(json: Json): Json[] {
  const body = tagOf(json)?.body ?? json;
  return typeof body === 'object' && body ? Object.values(body).flatMap(leavesOf) : [body];
}

function holds(json: Json, pattern: RegExp): boolean {
  if (typeof json === 'string') return pattern.test(json);
  if (typeof json !== 'object' || json === null) return false;
  const { name } = tagOf(json) ?? {};
  if (name === 'Secret' || name === 'Unreadable') return false;
  return Object.values(json).some((part) => holds(part, pattern));
}

/** Expands one value. What a variable holds is never expanded in turn. */
export class Expansion {
  /** The variables whose text has gone into the result. */
  readonly variables = new Set<string>();
  /** The places of that text. See `Offer.filledIn`. */
  readonly places: StoredPath[] = [];

  constructor(
    private readonly environment: Environment,
    private readonly isSecret: boolean,
  ) {}

  /** Throws a `ValueError` for a variable that is not set, and for a reference of another form. */
  text(template: string, place: StoredPath = []): string {
    return template.replace(MARK, (mark, name?: string, fallback?: string) => {
      if (mark === '$$') return '$';
      if (name === undefined) {
        const reason =
          'has a "${" that starts neither ${NAME} nor ${NAME:-fallback}. Write $$ for a dollar sign';
        throw new ValueError([], reason);
      }
      const text = this.environment.get(name);
      if (!text && fallback !== undefined) return fallback.replaceAll('$$', '$');
      if (text === undefined) throw this.#unset(name, mark === template);
      this.variables.add(name);
      this.places.push(place);
      return text;
    });
  }

  /** `json` with each text inside it expanded, passed through `tidy`, and read as a variable's. */
  parts(
    json: Json,
    shape: Shape,
    tidy: (text: string) => string,
    place: StoredPath = [],
    isInList = false,
  ): Json {
    if (!isExpandable(json)) return json;
    if (typeof json === 'string') return jsonForPart(tidy(this.text(json, place)), shape);
    const parts = partsOf(json, shape) ?? partsOf(json, ANY);
    if (!parts) return json;
    if ('items' in parts) {
      const item = shape.usualItem ?? parts.itemShape;
      return parts.join(parts.items.map((one) => this.parts(one, item, tidy, place, true)));
    }
    const isWhole = isInList || parts.kind === 'Map';
    const entries = Array.from(parts.entries, ([key, one]) => {
      const at = isWhole ? place : [...place, key];
      return [key, this.parts(one, parts.shapeAt(key), tidy, at, isWhole)] as const;
    });
    return parts.join(new Map(entries));
  }

  #unset(name: string, isWhole: boolean): ValueError {
    // In a password, "${x}" may be no reference at all, and so is not shown.
    const reason =
      this.isSecret && !isWhole && name !== name.toUpperCase()
        ? 'names a variable that is not set. Set it, or write $$ for a dollar sign'
        : `needs the variable ${name}, which is not set. Set it, or give a fallback: \${${name}:-value}`;
    return new ValueError([], reason);
  }
}
