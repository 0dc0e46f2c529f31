export type { SettingInfo, SettingsReport } from './describe/report';
export type { SettingsChange } from './box/listeners';
export type { SettingsByPath } from './api/checked-paths';
export type { SettingName, SettingPath, SettingsValues, SettingValue } from './api/path-types';
export { getSetting, setSetting } from './api/paths';
export { persisted, type PersistedDecorator } from './api/persisted';
export { settings } from './api/settings';
export { SettingsBox } from './api/settings-box';
export {
  SettingsError,
  type SettingsErrorCode,
  SettingsStoreError,
  SettingsValidationError,
} from './base/errors';
export type { Json } from './base/json';
export { configure, type SettingsOptions } from './schema/box-options';
export type { PersistedOptions } from './schema/persisted-options';
export { SettingsSection } from './schema/section';
export type { SecretKey } from './secrets/cipher';
export { copySettings, type CopyOptions } from './stores/copy';
export { FileStore, type FileStoreOptions } from './stores/file/file-store';
export { MemoryStore } from './stores/memory';
export type {
  SettingsStore,
  StoreAddress,
  StoreContext,
  StoredChanges,
  StoredData,
  StoreScope,
} from './stores/store';
export type { Codec } from './values/adapters/codec';
export type { FileFormat } from './stores/formats/format';
