/** What a file or another store offers for a setting: the box's own, or one among its sources. */
import { type Json, jsonEqual } from '../base/json';
import { isEnvelope, openEnvelope } from '../secrets/envelope';
import { tidied } from '../values/encoding/text';
import { ANY, type Shape } from '../values/shape';
import { ValueError } from '../values/value-error';
import type { ReadOptions } from '../values/value-type';
import { Expansion, holdsReference, isExpandable, isOneReference } from './expansion';
import {
  badOffer,
  type Offer,
  sealingKeysOf,
  type SettingSource,
  type Sources,
  type StoredLayer,
  type TypedSetting,
  Unusable,
} from './offers';
import { offerFor, type Target } from './parts';
import { readingsOf } from './readings';
import type { Found } from './stored-values';

type About = Omit<Offer, 'read'>;

export function storeOffers(
  typed: TypedSetting,
  layer: StoredLayer,
  source: SettingSource,
  sources: Sources,
): Offer[] {
  const { setting, type } = typed;
  const { spec, values } = layer;
  const about = (path: readonly string[]): About => ({
    source,
    origin: spec.location,
    subject: `"${path.join('.')}"`,
    locate: () => spec.store.locate(spec.address, path[0], path.slice(1)),
  });
  const found = source === 'store' ? values.find(setting) : findInSource(typed, layer);
  const whole = found.length > 0 ? wholeOffers(typed, found, about(found[0]!.path), sources) : [];
  if (source === 'store') return whole;
  const parts = values.dottedKeys
    .partsOf(typed)
    .flatMap(({ path, steps, value }) =>
      jsonOffers({ setting, type, steps }, value as Json, about(path), sources),
    );
  return [...parts, ...whole];
}

function wholeOffers(
  typed: TypedSetting,
  found: readonly Found[],
  about: About,
  sources: Sources,
): Offer[] {
  const { setting } = typed;
  const { source, subject } = about;
  const { json, isObstacle } = found[0]!;
  if (isObstacle) return [badOffer(about, `${subject} is a section, so an object is expected.`)];
  if (source === 'store' && setting.options.secret === 'external') {
    const reason = `${subject} is an external secret, which is not read from the box's own store. Remove it there, and give it by a variable, overrides or defaults.`;
    return [badOffer(about, reason)];
  }
  if (found.length > 1) {
    const spellings = found.map((one) => one.path.map((key) => `"${key}"`).join('.')).join(' and ');
    return [badOffer(about, `${spellings} both stand for "${setting.keys[0]}"; keep only one.`)];
  }
  if (setting.options.secret && isEnvelope(json)) return [sealed(typed, json, about, sources)];
  // YAML joins a secret's line to the text above it, if that line is indented and has lost its ": ".
  const words = typeof json === 'string' ? json.split(/[\s:=]+/) : [];
  const isHidden =
    words.length > 1 && !sources.store.spec.mayQuote!([setting.storedPaths[0]![0]!, ...words]);
  return jsonOffers(typed, json, { ...about, isHidden }, sources);
}

function jsonOffers(target: Target, json: Json, about: About, sources: Sources): Offer[] {
  const expands = about.source !== 'store' && sources.environment.options.expandEnv;
  if (expands && isExpandable(json)) return expanded(target, json, about, sources);
  const advice = (): string | undefined => (holdsReference(json) ? NOT_EXPANDED : undefined);
  return [plain(target, () => json, { ...about, advice })];
}

const NOT_EXPANDED =
  '${...} is filled in only with the option expandEnv, and only in overrides and defaults.';

/** A source may also spell the setting's path as one key. */
function findInSource({ setting }: TypedSetting, { values }: StoredLayer): readonly Found[] {
  const nested = values.find(setting);
  const whole = values.dottedKeys
    .find(setting)
    .map(({ path, value }) => ({ path, json: value as Json }));
  return whole.length > 0 ? [...nested.filter(({ isObstacle }) => !isObstacle), ...whole] : nested;
}

function plain(target: Target, jsonFor: (shape: Shape) => Json, about: About): Offer {
  return offerFor(target, about, ({ type }, onFlaw, below) =>
    type.decode(jsonFor(type.shape), { ...optionsFor(about, onFlaw), below }),
  );
}

/** What is wrong with a part of an override spoils it all. Elsewhere the rest is used. */
function optionsFor({ source, isTentative }: About, onFlaw: ReadOptions['onReject']): ReadOptions {
  const isForeign = source !== 'store';
  const onReject = source === 'overrides' || isTentative ? undefined : onFlaw;
  return { isForeign, typesItems: isForeign, onReject };
}

function sealed(typed: TypedSetting, json: Json, about: About, sources: Sources): Offer {
  const { setting } = typed;
  const { subject } = about;
  if (setting.options.secret === 'external') {
    const reason = `${subject} is encrypted, but an external secret has no key. Give it as plain text, or mark the setting secret: true.`;
    return badOffer(about, reason);
  }
  const read: Offer['read'] = (onFlaw, below) => {
    const opened = openEnvelope(sources.cipher(setting), json, sealingKeysOf(setting));
    const wrongKey = `${subject} was encrypted with another key; add that key to secretKey: [current, earlier].`;
    if ('json' in opened) {
      if (opened.isSuperseded) onFlaw(new Unusable(wrongKey, 'WRONG_SECRET_KEY'));
      return plain(typed, () => opened.json, about).read(onFlaw, below);
    }
    throw opened.failure === 'wrong key'
      ? new Unusable(wrongKey, 'WRONG_SECRET_KEY')
      : new Unusable(
          `${subject} does not decrypt: it was altered, or copied from another setting. Assign it again.`,
          'DAMAGED_DATA',
        );
  };
  return { ...about, read };
}

function expanded(typed: Target, json: Json, at: About, { environment }: Sources): Offer[] {
  const isSecret = Boolean(typed.setting.options.secret);
  const expansion = new Expansion(environment, isSecret);
  const about = (): About => {
    const variables = [...expansion.variables];
    if (variables.length === 0) return at;
    const subject = `${at.subject} (with ${variables.join(', ')} filled in)`;
    // A longer text, such as a URL, may have a password filled in although it is no secret itself.
    return {
      ...at,
      subject,
      variables,
      filledIn: expansion.places.map((place) => [...(typed.steps ?? []), ...place]),
      isHidden: at.isHidden || !isOneReference(json),
    };
  };
  try {
    if (typeof json === 'string') {
      const text = expansion.text(json);
      return readingsOf(typed, text, about(), environment.options.envIgnoreEmpty);
    }
    const tidy = (shape: Shape): Json => expansion.parts(json, shape, tidied);
    const asItIs = (shape: Shape): Json => expansion.parts(json, shape, (text) => text);
    if (jsonEqual(asItIs(ANY), tidy(ANY))) return [plain(typed, tidy, about())];
    return [
      plain(typed, asItIs, { ...about(), isTentative: true }),
      plain(typed, tidy, { ...about(), isRetry: true }),
    ];
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    return [
      badOffer(
        { ...at, variables: [], isPart: Boolean(typed.steps) },
        `${error.describe(at.subject, true)}.`,
      ),
    ];
  }
}
