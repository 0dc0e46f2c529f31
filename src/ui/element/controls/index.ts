import type { SettingControl } from '../../../schema/presentation';
import { collection } from './collection';
import type { ControlFactory } from './control';
import { fields } from './fields';
import { choice, color, readonly, slider, toggle } from './pickers';
import { date, json, multiline, number, password, text } from './text-entry';

const CONTROLS: Record<SettingControl, ControlFactory> = {
  switch: toggle,
  hidden: readonly,
  list: collection,
  record: collection,
  ...{ text, multiline, password, number, slider, choice, date, color, fields, readonly, json },
};

export const createControl: ControlFactory = (editor, host) =>
  CONTROLS[editor.control](editor, host);
