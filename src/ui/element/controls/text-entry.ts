/** The controls that are typed into. They save on Enter, or when they lose the focus. */
import type { Json } from '../../../base/json';
import type { ValueEditor } from '../../../schema/presentation';
import { h, setText } from '../dom';
import { type ControlFactory, type ControlHost, textOf } from './control';

/** An emptied field means "no value", where the setting can do without one. */
function orEmpty({ empty }: ValueEditor, text: string, value: Json = text): Json {
  if (text !== '') return value;
  return empty === undefined ? '' : empty;
}

function placeholderOf({ empty }: ValueEditor, { wording }: ControlHost): string | undefined {
  return empty === undefined ? undefined : wording.own('Not set');
}

export const text: ControlFactory = (editor, host) => {
  const input = h('input', {
    type: 'text',
    dir: 'auto',
    autocomplete: 'off',
    spellcheck: 'false',
    placeholder: placeholderOf(editor, host),
  });
  input.onchange = (): void => host.save(orEmpty(editor, input.value));
  return { element: input, show: (value) => setText(input, 'value', textOf(value)) };
};

export const multiline: ControlFactory = (editor, host) => {
  const area = h('textarea', { dir: 'auto', placeholder: placeholderOf(editor, host) });
  // A text area turns every line break into \n, so the stored kind is put back.
  let lineBreak = '\n';
  area.oninput = (): void => fitRows(area, 3);
  area.onchange = (): void => host.save(orEmpty(editor, area.value.replaceAll('\n', lineBreak)));
  return {
    element: area,
    isWide: true,
    show(value) {
      lineBreak = /\r\n?|\n/.exec(textOf(value))?.[0] ?? '\n';
      setText(area, 'value', textOf(value).replace(/\r\n?/g, '\n'));
      fitRows(area, 3);
    },
  };
};

function fitRows(area: HTMLTextAreaElement, least: number): void {
  area.rows = Math.min(Math.max(area.value.split('\n').length, least), 14);
}

export const password: ControlFactory = (_, host) => {
  const input = h('input', { type: 'password', autocomplete: 'new-password' });
  input.onchange = (): void => {
    if (input.value !== '') host.save(input.value);
  };
  // The field would drop the line breaks of a private key, where nobody could see that it had.
  input.onpaste = (event): void => {
    const pasted = event.clipboardData?.getData('text/plain') ?? '';
    if (!/[\r\n]/.test(pasted.trim())) return;
    event.preventDefault();
    host.save(pasted);
  };
  return {
    element: input,
    show(_, hasValue) {
      input.value = '';
      input.placeholder = host.wording.own(hasValue ? 'Set. Type to replace' : 'Not set');
    },
  };
};

export const number: ControlFactory = (editor, host) => {
  const { min, max, integer } = editor.limits;
  const input = h('input', {
    type: 'number',
    min,
    max,
    step: editor.step ?? (integer ? 1 : 'any'),
  });
  input.onchange = (): void => {
    const isMissing = input.value === '' && editor.empty === undefined;
    if (input.validity.badInput || isMissing) host.refuse(host.wording.own('Enter a number.'));
    else host.save(orEmpty(editor, input.value, input.valueAsNumber));
  };
  const unit = editor.unit && h('span', { class: 'unit' }, host.wording.app(editor.unit));
  return {
    element: h('div', { class: 'number' }, input, unit),
    field: input,
    show(value) {
      // The field cannot hold Infinity.
      const isShown = Number.isFinite(Number(textOf(value)));
      input.placeholder = isShown ? (placeholderOf(editor, host) ?? '') : textOf(value);
      setText(input, 'value', isShown ? textOf(value) : '');
    },
  };
};

/** A `Date` is a moment, shown in local time. For text, it is a day. */
export const date: ControlFactory = (editor, host) => {
  const isMoment = editor.type === 'Date';
  const input = h('input', { type: isMoment ? 'datetime-local' : 'date' });
  let isTyping = false;
  let hasUnsavedChange = false;
  const save = (): void => {
    if (!hasUnsavedChange && !input.validity.badInput) return;
    hasUnsavedChange = false;
    const isMissing = input.value === '' && editor.empty === undefined;
    const value = isMoment ? new Date(input.value).toJSON() : input.value;
    if (input.validity.badInput || isMissing) host.refuse(host.wording.own('Enter a whole date.'));
    else host.save(orEmpty(editor, input.value, value));
  };
  // The browser reports a change at each digit, which would store the years 2, 20 and 203.
  input.onkeydown = ({ key }): void => {
    isTyping = key !== 'Enter';
    if (!isTyping) save();
  };
  input.onpointerdown = (): void => void (isTyping = false);
  input.onchange = (): void => {
    hasUnsavedChange = true;
    if (!isTyping) save();
  };
  input.onblur = save;
  return {
    element: input,
    show(value) {
      hasUnsavedChange = false;
      setText(input, 'value', isMoment ? localTime(new Date(textOf(value))) : textOf(value));
    },
  };
};

function localTime(moment: Date): string {
  const shifted = new Date(moment.getTime() - moment.getTimezoneOffset() * 60_000);
  return (shifted.toJSON() as string | null)?.slice(0, 16) ?? '';
}

export const json: ControlFactory = (editor, host) => {
  const placeholder = host.wording.own('JSON, such as true, 8080 or "text"');
  const area = h('textarea', { class: 'json', dir: 'ltr', spellcheck: 'false', placeholder });
  area.oninput = (): void => fitRows(area, 1);
  area.onchange = (): void => {
    const typed = area.value.trim();
    try {
      host.save(typed === '' && editor.empty !== undefined ? editor.empty : JSON.parse(typed));
    } catch (error) {
      const { message } = error as Error;
      const reason = host.wording.rule(message, host.label) ?? message;
      host.refuse(host.wording.own('This is not valid JSON: {reason}', { reason }));
    }
  };
  return {
    element: area,
    isWide: true,
    show(value, hasValue) {
      setText(area, 'value', hasValue || value === '' ? JSON.stringify(value, undefined, 2) : '');
      fitRows(area, 1);
    },
  };
};
