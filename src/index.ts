export type { PersistedOptions } from './box/declare/declarations';
export type { SettingsChange } from './box/events';
export type { SettingInfo, SettingsReport } from './box/inspect';
export type { SettingName, SettingsValues } from './box/names';
export { configure, type SettingsOptions } from './box/options';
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
