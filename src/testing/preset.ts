import { SettingsError, suggest } from '../base/errors';
import type { SettingsBox, SettingsOptions } from '../index';
import {
  actualStore,
  type BoxClass,
  changesOf,
  checkSettingsOptions,
  configuredOptions,
  defaultStore,
  layoutOf,
  type Patch,
  redirect,
  type SectionState,
  type SettingsPatch,
  SettingState,
  stamp,
  statesIn,
} from '../internal';
import { runResumable, type Resumable, wait } from '../base/resumable';
import type { SettingsStore, StoreAddress, StoredChanges, StoredData } from '../stores/store';
import { encodeRaw } from '../values/encoding/encode';

/** Where the settings are stored, if not where the class or `configure` says. */
type Place = Pick<SettingsOptions, 'domain' | 'suite' | 'appName' | 'store'>;

/**
 * Stores values as if an earlier run had saved them, without validation. Returns a promise only for
 * an asynchronous store.
 *
 * @example
 * presetSettings(AppSettings, { theme: 'dark', window: { width: 640 } });
 */
export function presetSettings<Box extends SettingsBox>(
  type: BoxClass<Box>,
  values: SettingsPatch<Box>,
  place?: Place,
): void | Promise<void>;
/**
 * Stores keys in a domain just as they are given: use it for old or bad data. Returns a promise only
 * for an asynchronous store.
 *
 * @example
 * presetSettings('AppSettings', { font_size: 'large' });
 */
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
    const { store, address } = storageAt('presetSettings', place, type);
    const changes = new Map(entries.map(([key, value]) => [key, encodeRaw(value)]));
    return writeAndRefresh(() => store.update(address, () => changes));
  }

  requireIsolation('presetSettings', place);
  const { root, spec } = layoutOf(type, checkSettingsOptions('presetSettings', place));
  const { store, address, version } = spec;
  const patches = patchesFor(root, values);
  const stamped = (data: StoredData): StoredChanges =>
    new Map([...changesOf(data, patches), ...(version > 1 ? [stamp(data, version)] : [])]);
  return writeAndRefresh(() => store.update(address, stamped));
}

function patchesFor(section: SectionState, values: object): Patch[] {
  return Object.entries(values).flatMap(([name, value]): Patch[] => {
    const node = section.find(name);
    if (!node) {
      const known = statesIn(section).map(({ setting }) => setting.name);
      const message = `presetSettings: "${name}" is not a @persisted property. ${suggest(name, known)}`;
      throw new SettingsError('UNKNOWN_SETTING', message);
    }
    if (!(node instanceof SettingState)) return patchesFor(node, Object(value) as object);
    // The class's own default is not always known here, so the value stands in for it.
    node.setDefault(value);
    const json = node.type.toStored(node.encode(value).json, undefined);
    return [{ path: node.setting.storedPaths[0]!, json }];
  });
}

/**
 * Removes one domain or, without `domain`, every domain of a suite.
 * Returns a promise only for an asynchronous store.
 *
 * @example
 * removeSettings({ suite: 'tenant-1' });
 */
export function removeSettings(place: Place): void | Promise<void> {
  const { store, address } = storageAt('removeSettings', place, place.domain ?? '');
  function* removeAll(): Resumable<void> {
    if (place.domain === undefined && !store.list) {
      throw new SettingsError(
        'INVALID_CALL',
        'removeSettings: this store cannot list its domains. Name the domain.',
      );
    }
    const domains = place.domain === undefined ? yield* wait(store.list!(address)) : [place.domain];
    for (const domain of domains) yield* wait(store.remove({ ...address, domain }));
  }
  return writeAndRefresh(() => runResumable(removeAll()));
}

function storageAt(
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
  return { store: actualStore(store), address: { appName, suite, domain } };
}

function requireIsolation(caller: string, { store }: Place): void {
  if (redirect.replace || store) return;
  throw new SettingsError(
    'INVALID_CALL',
    `${caller} would change your real settings. Call isolateSettings() first, or pass a store.`,
  );
}

/** Makes a write that goes past the boxes, then has every open box read again. */
function writeAndRefresh(write: () => unknown): void | Promise<void> {
  function* steps(): Resumable<void> {
    yield* wait(write());
    for (const boxes of redirect.boxes) boxes().forEach((box) => box.refresh());
  }
  return runResumable(steps());
}
