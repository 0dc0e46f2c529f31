/** The controls that are typed into. They save on Enter, or when they lose the focus. */
import type { Json } from '../../json';
import type { RemoteSetting } from '../../remote/protocol';
import { type ControlFactory, textOf } from './control';
import { h, setText } from './dom';

/** An emptied field means "no value", where the setting can do without one. */
function orEmpty({ empty }: RemoteSetting, text: string, value: Json = text): Json {
  if (text !== '') return value;
  return empty === undefined ? '' : empty;
}

function placeholderOf({ empty }: RemoteSetting): string | undefined {
  return empty === undefined ? undefined : 'Not set';
}

export const text: ControlFactory = (setting, host) => {
  const input = h('input', {
    type: 'text',
    autocomplete: 'off',
    spellcheck: 'false',
    placeholder: placeholderOf(setting),
  });
  input.onchange = (): void => host.save(orEmpty(setting, input.value));
  return { element: input, show: ({ value }) => setText(input, 'value', textOf(value)) };
};

export const password: ControlFactory = (_, host) => {
  const input = h('input', { type: 'password', autocomplete: 'new-password' });
  input.onchange = (): void => {
    if (input.value !== '') host.save(input.value);
  };
  return {
    element: input,
    show({ hasValue }) {
      input.value = '';
      input.placeholder = hasValue ? 'Set. Type to replace' : 'Not set';
    },
  };
};

export const number: ControlFactory = (setting, host) => {
  const { min, max, integer } = setting.limits;
  const input = h('input', {
    type: 'number',
    min,
    max,
    step: integer ? 1 : 'any',
    placeholder: placeholderOf(setting),
  });
  input.onchange = (): void => {
    const isMissing = input.value === '' && setting.empty === undefined;
    if (input.validity.badInput || isMissing) host.refuse('Enter a number.');
    else host.save(orEmpty(setting, input.value, input.valueAsNumber));
  };
  return { element: input, show: ({ value }) => setText(input, 'value', textOf(value)) };
};

/** A `Date` is a moment, shown in local time. For text, it is a day. */
export const date: ControlFactory = (setting, host) => {
  const isMoment = setting.type === 'Date';
  const input = h('input', { type: isMoment ? 'datetime-local' : 'date' });
  let isTyping = false;
  let isDue = false;
  const save = (): void => {
    if (!isDue && !input.validity.badInput) return;
    isDue = false;
    const isMissing = input.value === '' && setting.empty === undefined;
    const value = isMoment ? new Date(input.value).toJSON() : input.value;
    if (input.validity.badInput || isMissing) host.refuse('Enter a whole date.');
    else host.save(orEmpty(setting, input.value, value));
  };
  // The browser reports a change at each digit, which would store the years 2, 20 and 203.
  input.onkeydown = ({ key }): void => {
    isTyping = key !== 'Enter';
    if (!isTyping) save();
  };
  input.onpointerdown = (): void => void (isTyping = false);
  input.onchange = (): void => {
    isDue = true;
    if (!isTyping) save();
  };
  input.onblur = save;
  return {
    element: input,
    show({ value }) {
      isDue = false;
      setText(input, 'value', isMoment ? localTime(new Date(textOf(value))) : textOf(value));
    },
  };
};

function localTime(moment: Date): string {
  const shifted = new Date(moment.getTime() - moment.getTimezoneOffset() * 60_000);
  return (shifted.toJSON() as string | null)?.slice(0, 16) ?? '';
}

export const json: ControlFactory = (setting, host) => {
  const area = h('textarea', { spellcheck: 'false' });
  area.onchange = (): void => {
    const typed = area.value.trim();
    try {
      host.save(typed === '' && setting.empty !== undefined ? setting.empty : JSON.parse(typed));
    } catch (error) {
      host.refuse(`This is not valid JSON: ${(error as Error).message}`);
    }
  };
  return {
    element: area,
    isWide: true,
    show({ value, hasValue }) {
      setText(area, 'value', hasValue || value === '' ? JSON.stringify(value, undefined, 2) : '');
      area.rows = Math.min(Math.max(area.value.split('\n').length, 3), 14);
    },
  };
};
