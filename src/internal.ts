/**
 * All that the optional parts (the page, the Electron bridge, the command line and the test helpers) may
 * use of the core. It is not public.
 */
export type { BoxCore } from './box/box-core';
export { defaultStore } from './box/open/locate';
export { choicesOf, describeSetting, editorOf, type SettingInfo } from './describe/report';
export { foreignPart, foreignValue } from './box/write/foreign-value';
export { assignmentsFor } from './box/write/assignments';
export type { Assignment } from './box/write/draft';
export { argumentsOf, inWords, limitsOf } from './describe/labels';
export { breachesBehind, refusal } from './box/messages';
export type { SettingsPatch } from './api/path-types';
export { blankBoxOf, type BoxClass, type ClassLayout, layoutOf } from './api/class-layout';
export { boxOf, openBox } from './api/settings-box';
export { SectionState, SettingState, snapshotOf, statesIn, type TreeNode } from './box/tree';
export { guardedUpdate } from './domain/write/guarded-update';
export type { Plan } from './domain/write/plan';
export { runMigrations, versionFrom } from './domain/migrations';
export { applyPatches, changesOf, type Patch, valueAt } from './values/merge/patches';
export { actualStore, redirect } from './domain/redirect';
export { stamp, versionOf, withVersion } from './domain/version';
export { checkSettingsOptions, configuredOptions } from './schema/box-options';
export { schemaOf } from './schema/class-schema';
export type { Setting } from './schema/setting';
export { variablesOf } from './sources/variable-names';
export { StoredValues } from './sources/stored-values';
export { OWN_KEY, RESERVED_KEYS } from './stores/reserved';
