export { type ExposeOptions, exposeSettings } from './expose';
export type { RendererSettings } from './renderer';
export { safeStorageKey, type SafeStorageOptions } from './safe-storage';
