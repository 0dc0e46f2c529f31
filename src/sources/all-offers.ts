/** What the sources offer for a setting, the strongest first. */
import { hasFields } from './dotted-keys';
import {
  badOffer,
  type Layer,
  type Offer,
  type SettingSource,
  type Sources,
  type StoredLayer,
  type Subject,
  type TypedSetting,
} from './offers';
import { offerFor, type Target } from './parts';
import { asSchemaGivesIt, fromText } from './readings';
import { storeOffers } from './store-offers';
import { variableOffers } from './variable-offers';

export function offersFor(typed: Subject, sources: Sources): Offer[] {
  const offers: Offer[] = [];
  const add = (layer: Layer, source: SettingSource): unknown =>
    offers.push(
      ...('object' in layer
        ? objectOffers(typed, layer, source)
        : storeOffers(typed, layer, source, sources)),
    );
  for (const layer of sources.overrides) add(layer, 'overrides');
  offers.push(...variableOffers(typed, sources.environment));
  add(sources.store, 'store');
  for (const layer of sources.defaults) add(layer, 'defaults');
  return offers;
}

function objectOffers(
  typed: TypedSetting,
  { object, dottedKeys }: Exclude<Layer, StoredLayer>,
  source: SettingSource,
): Offer[] {
  const { setting, type } = typed;
  const about = (path: readonly string[]): Omit<Offer, 'read'> => ({
    source,
    subject: `"${path.join('.')}" in ${source}`,
  });
  const parts = dottedKeys
    .partsOf(typed)
    .map(({ path, steps, value }) => valueOffer({ setting, type, steps }, value, about(path)));
  const found = valueIn(object, setting.path, 0);
  if (!found) return parts;
  const at = about(setting.path.slice(0, found.depth));
  const whole =
    found.depth < setting.path.length
      ? badOffer(at, `${at.subject} is a section, so an object is expected.`)
      : valueOffer(typed, found.value, at);
  return [...parts, whole];
}

function valueOffer(target: Target, value: unknown, about: Omit<Offer, 'read'>): Offer {
  return offerFor(target, about, (typed, _, below) => {
    if (typeof value === 'string') return fromText(typed, value, below);
    const content = typed.type.fromValue(value, below);
    const isRepeatedFlag = Array.isArray(value) && value.every((item) => typeof item === 'string');
    return isRepeatedFlag ? asSchemaGivesIt(typed, content) : content;
  });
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
