export {
  SettingsError,
  type SettingsErrorCode,
  SettingsStoreError,
  SettingsValidationError,
} from './errors';
export type { Json } from './json';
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
