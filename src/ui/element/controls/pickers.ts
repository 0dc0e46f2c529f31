/** The controls that are clicked or dragged. They save at once. */
import type { Json } from '../../../base/json';
import { h } from '../dom';
import { type ControlFactory, itemsOf, textOf } from './control';

export const toggle: ControlFactory = (_, host) => {
  const input = h('input', { type: 'checkbox', role: 'switch' });
  input.onchange = (): void => host.save(input.checked);
  return {
    element: input,
    revertsWhenRefused: true,
    show: (value) => (input.checked = value === true),
  };
};

export const slider: ControlFactory = ({ limits, step, unit }, host) => {
  const { min = 0, max = 100, integer } = limits;
  const fineStep = integer ? 1 : Number(`1e${Math.floor(Math.log10((max - min || 1) / 100))}`);
  const input = h('input', { type: 'range', min, max, step: step ?? fineStep });
  const readout = h('span', { class: 'readout', 'aria-hidden': 'true' });
  const paint = (text: string): void => {
    readout.textContent = unit && text ? `${text} ${host.wording.app(unit)}` : text;
    if (unit) input.setAttribute('aria-valuetext', readout.textContent);
    input.style.setProperty('--filled', `${((input.valueAsNumber - min) / (max - min)) * 100}%`);
  };
  input.oninput = (): void => paint(input.value);
  input.onchange = (): void => host.save(input.valueAsNumber);
  return {
    element: h('div', { class: 'slider' }, input, readout),
    field: input,
    revertsWhenRefused: true,
    show(value) {
      input.value = textOf(value);
      paint(textOf(value));
    },
  };
};

export const color: ControlFactory = (_, host) => {
  const input = h('input', { type: 'color' });
  const readout = h('span', { class: 'readout', dir: 'ltr', 'aria-hidden': 'true' });
  input.oninput = (): void => void (readout.textContent = input.value);
  input.onchange = (): void => host.save(input.value);
  return {
    element: h('div', { class: 'color' }, readout, input),
    field: input,
    revertsWhenRefused: true,
    show(value) {
      const digits = textOf(value).replace('#', '');
      const long = digits.length < 6 ? digits.replace(/./g, '$&$&') : digits;
      input.value = `#${long.padEnd(6, '0').slice(0, 6)}`;
      readout.textContent = textOf(value);
    },
  };
};

export const choice: ControlFactory = (editor, host) => {
  const { choices = [], empty, type } = editor;
  if (type === 'array' || type === 'Set') return severalChoices(editor, host);
  const options = choices.map(({ title }) => h('option', {}, host.wording.app(title)));
  const select = h('select', {}, ...options);
  // For no value, or one that is not on offer.
  const other = h('option');
  select.onchange = (): void => {
    const chosen = choices[select.selectedIndex];
    host.save(chosen ? chosen.value : empty!);
  };
  return {
    element: h('div', { class: 'select' }, select),
    field: select,
    revertsWhenRefused: true,
    show(value, hasValue) {
      const index = choices.findIndex((one) => one.value === value);
      const canBeEmpty = empty !== undefined && !choices.some((one) => one.value === null);
      other.disabled = index < 0 ? hasValue || !canBeEmpty : false;
      other.textContent = index < 0 && hasValue ? textOf(value) : host.wording.own('Not set');
      if (index < 0 || canBeEmpty) select.append(other);
      else other.remove();
      select.selectedIndex = index < 0 ? choices.length : index;
    },
  };
};

const severalChoices: ControlFactory = ({ choices = [] }, host) => {
  const boxes = choices.map(() => h('input', { type: 'checkbox' }));
  const labels = choices.map(({ title }, i) => h('label', {}, boxes[i], host.wording.app(title)));
  const group = h('div', { class: 'checks', role: 'group' }, ...labels);
  group.onchange = (): void =>
    host.save(choices.filter((_, i) => boxes[i]!.checked).map(({ value }) => value));
  return {
    element: group,
    isWide: true,
    revertsWhenRefused: true,
    show: (value) =>
      choices.forEach((one, i) => (boxes[i]!.checked = itemsOf(value).includes(one.value))),
  };
};

export const readonly: ControlFactory = ({ type, choices, unit }, { wording }) => {
  const output = h('output', { 'aria-live': 'off', dir: 'auto' });
  const inWords = (value: Json): string => {
    const chosen = choices?.find((one) => one.value === value);
    if (chosen) return wording.app(chosen.title);
    if (type === 'Date') return new Date(textOf(value)).toLocaleString(wording.language);
    return unit ? `${textOf(value)} ${wording.app(unit)}` : textOf(value);
  };
  return {
    element: output,
    show(value, hasValue) {
      if (hasValue && value !== undefined) output.value = inWords(value);
      else output.value = wording.own(hasValue ? 'Set' : 'Not set');
    },
  };
};
