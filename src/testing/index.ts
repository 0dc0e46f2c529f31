export { describeStoreContract } from './contract';
export { isolateSettings, type IsolateOptions, type Isolation } from './isolate';
export { testMigration } from './migration';
export { presetSettings, removeSettings } from './preset';
export { type RecordedWrite, TestStore } from './test-store';
