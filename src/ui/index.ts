export { settingsHandler, type SettingsHandler, type SettingsHandlerOptions } from './handler';
