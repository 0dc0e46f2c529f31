import { propertyNamed } from '../box/controls';
import type { SettingsValues } from '../box/names';
import { checkSettingsOptions, configuredOptions, type SettingsOptions } from '../box/options';
import type { SettingsBox } from '../box/settings-box';
import { Slot } from '../box/slot';
import { redirect } from '../box/storage/redirect';
import { defaultStore, optionsFor, targetOf } from '../box/storage/setup';
import { stamp } from '../box/storage/version';
import { SettingsError } from '../errors';
import type { Json } from '../json';
import { runSteps, type Steps, wait } from '../steps';
import type { SettingsStore, StoreAddress, StoredChanges, StoredData } from '../stores/store';
import { Encoder } from '../values/encode';
import { ANY } from '../values/shape';
import { type BoxClass, definitionOfClass } from '../box/box-class';

type Place = Pick<SettingsOptions, 'domain' | 'suite' | 'appName' | 'store'>;

/**
 * Stores values as if an earlier run had saved them, without validation. With a domain's name in
 * place of the class, `values` are the stored keys as they are: use that for old or bad data.
 * Returns a promise only for an asynchronous store.
 *
 * @example
 * presetSettings(AppSettings, { theme: 'dark' });
 * presetSettings('AppSettings', { font_size: 'large' });
 */
export function presetSettings<Box extends SettingsBox>(
  type: BoxClass<Box>,
  values: Partial<SettingsValues<Box>>,
  place?: Place,
): void | Promise<void>;
export function presetSettings(
  domain: string,
  values: Record<string, unknown>,
  place?: Place,
): void | Promise<void>;
export function presetSettings(
  type: BoxClass | string,
  values: object,
  place: Place = {},
): void | Promise<void> {
  const entries = Object.entries(values);
  if (typeof type === 'string') {
    const { store, address } = locate('presetSettings', place, type);
    const changes = new Map(
      entries.map(([key, value]) => [key, new Encoder(true).encode(value, ANY)]),
    );
    return change(() => store.update(address, () => changes));
  }

  requireIsolation('presetSettings', place);
  const definition = definitionOfClass(type);
  const { store, address, version } = targetOf(definition, optionsFor(definition, place));
  const changes = entries.map(([name, value]): [string, Json] => {
    const slot = new Slot(propertyNamed(definition, name, 'presetSettings'));
    slot.setDefault(value);
    return [slot.property.key, slot.defaultJson];
  });
  const stamped = (data: StoredData): StoredChanges =>
    new Map(version > 1 ? [...changes, stamp(data, version)] : changes);
  return change(() => store.update(address, stamped));
}

/**
 * Removes one domain or, without `domain`, every domain of a suite.
 * Returns a promise only for an asynchronous store.
 *
 * @example
 * removeSettings({ suite: 'tenant-1' });
 */
export function removeSettings(place: Place): void | Promise<void> {
  const { store, address } = locate('removeSettings', place, place.domain ?? '');
  function* removeAll(): Steps<void> {
    if (place.domain === undefined && !store.list) {
      throw new SettingsError(
        'INVALID_CALL',
        'removeSettings: this store cannot list its domains. Name the domain.',
      );
    }
    const domains = place.domain === undefined ? yield* wait(store.list!(address)) : [place.domain];
    for (const domain of domains) yield* wait(store.remove({ ...address, domain }));
  }
  return change(() => runSteps(removeAll()));
}

function locate(
  caller: string,
  place: Place,
  domain: string,
): { store: SettingsStore; address: StoreAddress } {
  requireIsolation(caller, place);
  const {
    store = defaultStore,
    appName,
    suite,
  } = { ...configuredOptions(), ...checkSettingsOptions(caller, place) };
  return { store: redirect.replace?.(store) ?? store, address: { appName, suite, domain } };
}

function requireIsolation(caller: string, { store }: Place): void {
  if (redirect.replace || store) return;
  throw new SettingsError(
    'INVALID_CALL',
    `${caller} would change your real settings. Call isolateSettings() first, or pass a store.`,
  );
}

/** Makes a change behind the boxes' backs, then has them read again. */
function change(write: () => unknown): void | Promise<void> {
  function* steps(): Steps<void> {
    yield* wait(write());
    for (const boxes of redirect.boxes) boxes().forEach((box) => box.refresh());
  }
  return runSteps(steps());
}
