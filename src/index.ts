export type { SettingInfo, SettingsReport } from './box/describe/report';
export type { SettingsChange } from './box/listeners';
export type { SettingName, SettingPath, SettingsValues, SettingValue } from './box/names';
export { persisted, type PersistedDecorator } from './box/persisted';
export { settings } from './box/settings';
export { SettingsBox } from './box/settings-box';
export {
  SettingsError,
  type SettingsErrorCode,
  SettingsStoreError,
  SettingsValidationError,
} from './errors';
export type { Json } from './json';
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
export type { Codec } from './values/codec';
export type { FileFormat } from './stores/file/format';
