/** What each source offers for a setting, the strongest first. */
import type { DomainSpec } from '../domain/domain-spec';
import type { SettingsErrorCode } from '../base/errors';
import type { Setting } from '../schema/setting';
import type { Cipher } from '../secrets/cipher';
import { isEnvelope, openEnvelope } from '../secrets/envelope';
import { isList, isObject, kindOf } from '../values/kinds';
import { ValueError } from '../values/value-error';
import type { EncodedValue, ValueType } from '../values/value-type';
import type { Environment } from './environment';
import type { StoredValues } from './stored-values';

/**
 * Where a setting's value comes from. `defaults` is the option of that name, `default` is the
 * initializer, and `memory` is a change that has not been saved.
 */
export type SettingSource =
  'overrides' | 'environment' | 'store' | 'defaults' | 'default' | 'memory';

/** One entry of `overrides` or `defaults`, or the box's own store. */
export type Layer = { readonly object: object } | StoredLayer;

interface StoredLayer {
  readonly spec: DomainSpec;
  readonly values: StoredValues;
}

export interface Sources {
  /** The strongest first. */
  readonly overrides: readonly Layer[];
  readonly environment: Environment;
  readonly store: StoredLayer;
  readonly defaults: readonly Layer[];
  /** Throws if the box has no key. */
  readonly cipher: (setting: Setting) => Cipher;
}

/** A setting with what its initializer has shown. */
export interface TypedSetting {
  readonly setting: Setting;
  readonly type: ValueType;
}

export interface Offer {
  readonly source: SettingSource;
  /** The variable, or the store's location. */
  readonly origin?: string;
  /** What a message calls the value. */
  readonly subject: string;
  /** The origin with the line. It may read the file again. */
  readonly locate?: () => string;
  /** Throws a `ValueError` or an `Unusable`. `onFlaw` gets what is wrong with a value that can still be used. */
  read(onFlaw: (flaw: ValueError | Unusable) => void): EncodedValue;
}

/** Why an offer cannot be used, as a whole sentence. */
export class Unusable extends Error {
  constructor(
    reason: string,
    readonly code?: SettingsErrorCode,
  ) {
    super(reason);
  }
}

export function isOverride(source: SettingSource | undefined): boolean {
  return source === 'overrides' || source === 'environment';
}

export function offersFor(typed: TypedSetting, sources: Sources): Offer[] {
  const offers: (Offer | undefined)[] = [];
  const add = (layer: Layer, source: SettingSource): unknown =>
    offers.push(
      'object' in layer
        ? fromObject(typed, layer.object, source)
        : fromStore(typed, layer, source, sources),
    );
  for (const layer of sources.overrides) add(layer, 'overrides');
  offers.push(fromEnvironment(typed, sources.environment));
  add(sources.store, 'store');
  for (const layer of sources.defaults) add(layer, 'defaults');
  return offers.filter((offer) => offer !== undefined);
}

function fromEnvironment(typed: TypedSetting, environment: Environment): Offer | undefined {
  const { kind } = typed.type.shape;
  const variable = environment.find(typed.setting, kind === 'string' || isList(kind));
  if (!variable) return undefined;
  const { name } = variable;
  const read = (): EncodedValue => {
    if ('problem' in variable) throw new Unusable(`${name} ${variable.problem}.`);
    const isServiceLink =
      name.endsWith('_PORT') && /^(tcp|udp|sctp):\/\/\S+:\d+$/.test(variable.text);
    if (
      !isServiceLink ||
      (kind !== 'number' && kind !== undefined) ||
      typed.setting.options.parseEnv
    ) {
      return fromText(typed, variable.text);
    }
    throw new Unusable(
      `${name} holds a URL, which Kubernetes puts there for a service of that name. ` +
        'Set the variable in the pod, set "enableServiceLinks: false", or choose another envPrefix.',
    );
  };
  return { source: 'environment', origin: name, subject: name, read };
}

function fromText({ setting, type }: TypedSetting, text: string): EncodedValue {
  const { parseEnv } = setting.options;
  if (!parseEnv) return type.fromText(text);
  let value: unknown;
  try {
    value = parseEnv(text);
  } catch {
    // Its own message may quote a secret.
    throw new ValueError([], 'its parseEnv does not accept that', { value: text });
  }
  if (Number.isNaN(value))
    throw new ValueError([], 'its parseEnv makes NaN of that', { value: text });
  return type.fromValue(value);
}

function fromObject(typed: TypedSetting, object: object, source: SettingSource): Offer | undefined {
  const { path } = typed.setting;
  const found = valueIn(object, path, 0);
  if (!found) return undefined;
  const { value, depth } = found;
  const subject = `"${path.slice(0, depth).join('.')}" in ${source}`;
  const read = (): EncodedValue => {
    if (depth < path.length)
      throw new Unusable(`${subject} is a section, so an object is expected.`);
    return typeof value === 'string' ? fromText(typed, value) : typed.type.fromValue(value);
  };
  return { source, subject, read };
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
    const isTable = isObject(value) && ['object', 'class'].includes(kindOf(value)!);
    const found = depth < path.length && isTable ? valueIn(value, path, depth) : { value, depth };
    if (found) return found;
  }
  return undefined;
}

function fromStore(
  { setting, type }: TypedSetting,
  { spec, values }: StoredLayer,
  source: SettingSource,
  sources: Sources,
): Offer | undefined {
  const found = values.find(setting);
  if (found.length === 0) return undefined;
  const { path, json, isObstacle } = found[0]!;
  const subject = `"${path.join('.')}"`;
  const read: Offer['read'] = (onFlaw) => {
    if (isObstacle) throw new Unusable(`${subject} is a section, so an object is expected.`);
    if (found.length > 1) {
      const spellings = found.map((one) => `"${one.path.join('.')}"`).join(' and ');
      throw new Unusable(`${spellings} both stand for "${setting.keys[0]}"; keep only one.`);
    }
    const options = {
      isForeign: source !== 'store',
      typesItems: source !== 'store',
      onReject: source === 'overrides' ? undefined : onFlaw,
    };
    if (!setting.options.secret || !isEnvelope(json)) return type.decode(json, options);

    const opened = openEnvelope(sources.cipher(setting), json, sealingKeysOf(setting));
    const wrongKey = `${subject} was encrypted with another key; add that key to secretKey: [current, earlier].`;
    if ('json' in opened) {
      if (opened.isSuperseded) onFlaw(new Unusable(wrongKey, 'WRONG_SECRET_KEY'));
      return type.decode(opened.json, options);
    }
    throw opened.failure === 'wrong key'
      ? new Unusable(wrongKey, 'WRONG_SECRET_KEY')
      : new Unusable(
          `${subject} does not decrypt: it was altered, or copied from another setting. Assign it again.`,
          'DAMAGED_DATA',
        );
  };
  const locate = (): string => spec.store.locate(spec.address, path[0], path.slice(1));
  return { source, origin: spec.location, subject, locate, read };
}

/** The names that a secret may have been encrypted for, so that it cannot be moved to another setting. */
export function sealingKeysOf({ storedPaths }: Setting): string[] {
  return storedPaths.map((path) => path.join('.'));
}
