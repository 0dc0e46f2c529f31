/** Spells an encoded value without tags. Whether it can still be read is for the caller to check. */
import { isJsonObject, type Json, setOwn } from '../../base/json';
import { isPairs, pairsAsObject } from '../merge/parts';
import { isSpelledNumber, type Tag, tag, tagOf } from './tags';

/** The form that other programs expect. `undefined` has none: such a field is left out. */
export function withoutTags(json: Json): Json | undefined {
  return rewrite(json, ({ name, body }, inner) => {
    switch (name) {
      case 'Undefined':
        return undefined;
      case 'Map':
        return (isPairs(inner) && pairsAsObject(inner)) || inner;
      case 'Buffer':
        return Buffer.from(String(body), 'base64').toJSON();
      case 'Uint8Array':
        return [...Buffer.from(String(body), 'base64')];
      case 'Number':
        return isSpelledNumber({ name, body }) ? tag(name, body) : inner;
      default:
        return inner;
    }
  });
}

/** Removes only the tags that say that a part is of another kind than its default. */
export function withoutExactTags(json: Json): Json {
  return rewrite(json, ({ name }, inner) => (name === 'Exact' ? inner : tag(name, inner)))!;
}

type Replacer = (found: Tag, inner: Json | undefined) => Json | undefined;

/** Replaces each tag, the innermost first. A part without tags stays the same object. */
function rewrite(json: Json, replace: Replacer, mayBeTag = true): Json | undefined {
  const found = mayBeTag ? tagOf(json) : undefined;
  if (found) {
    const { name, body } = found;
    const holdsFields = name === 'Object' || name === 'Dictionary';
    return replace(found, body === undefined ? body : rewrite(body, replace, !holdsFields));
  }
  if (Array.isArray(json)) {
    const items = json.map((item: Json) => rewrite(item, replace) ?? null);
    return items.every((item, index) => item === json[index]) ? json : items;
  }
  if (!isJsonObject(json)) return json;
  const fields = {};
  let isChanged = false;
  for (const [key, field] of Object.entries(json)) {
    const rewritten = rewrite(field, replace);
    isChanged ||= rewritten !== field;
    if (rewritten !== undefined) setOwn(fields, key, rewritten);
  }
  return isChanged ? fields : json;
}
