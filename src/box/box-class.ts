import { type Definition, definitionOf } from './declare/definition';
import { SettingsBox } from './settings-box';
import type { Class } from '../values/kinds';

/** A settings class, whatever its constructor takes. */
export type BoxClass<Box extends SettingsBox = SettingsBox> = new (...args: never[]) => Box;

export function definitionOfClass(type: BoxClass): Definition {
  return definitionOf(type as Class, SettingsBox);
}
