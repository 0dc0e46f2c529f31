export { settingsHandler, type SettingsHandler, type SettingsHandlerOptions } from './handler';
export type { WrittenChange } from '../remote/endpoint';
export { pageTexts, type Translations } from './texts';
