/** What the sources offer for a setting, the strongest first. */
import { hasFields } from './dotted-keys';
import {
  badOffer,
  type Layer,
  type Offer,
  type SettingSource,
  type Sources,
  type Subject,
  type TypedSetting,
} from './offers';
import { asSchemaGivesIt, fromText } from './readings';
import { storeOffers } from './store-offers';
import { variableOffers } from './variable-offers';

export function offersFor(typed: Subject, sources: Sources): Offer[] {
  const offers: Offer[] = [];
  const add = (layer: Layer, source: SettingSource): unknown =>
    offers.push(
      ...('object' in layer
        ? objectOffers(typed, layer.object, source)
        : storeOffers(typed, layer, source, sources)),
    );
  for (const layer of sources.overrides) add(layer, 'overrides');
  offers.push(...variableOffers(typed, sources.environment));
  add(sources.store, 'store');
  for (const layer of sources.defaults) add(layer, 'defaults');
  return offers;
}

function objectOffers(typed: TypedSetting, object: object, source: SettingSource): Offer[] {
  const { setting, type } = typed;
  const found = valueIn(object, setting.path, 0);
  if (!found) return [];
  const { value, depth } = found;
  const subject = `"${setting.path.slice(0, depth).join('.')}" in ${source}`;
  if (depth < setting.path.length) {
    return [badOffer({ source, subject }, `${subject} is a section, so an object is expected.`)];
  }
  const read: Offer['read'] = (_, below) => {
    if (typeof value === 'string') return fromText(typed, value, below);
    const isRepeatedFlag = Array.isArray(value) && value.every((item) => typeof item === 'string');
    return isRepeatedFlag
      ? asSchemaGivesIt(typed, type.fromValue(value))
      : type.fromValue(value, below);
  };
  return [{ source, subject, read }];
}

/** Keys may be nested, dotted, or both. The result's `depth` falls short if a section is given no object. */
function valueIn(
  object: object,
  path: readonly string[],
  from: number,
): { value: unknown; depth: number } | undefined {
  for (let depth = path.length; depth > from; depth--) {
    const key = path.slice(from, depth).join('.');
    const value: unknown = Object.hasOwn(object, key) ? Reflect.get(object, key) : undefined;
    if (value === undefined) continue;
    const found =
      depth < path.length && hasFields(value) ? valueIn(value, path, depth) : { value, depth };
    if (found) return found;
  }
  return undefined;
}
