/** Builds elements without parsing HTML, so that titles and values stay text. */

type Attributes = Record<string, string | number | boolean | undefined>;
type Child = Node | string | false | undefined;

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value === undefined || value === false) continue;
    element.setAttribute(name, value === true ? '' : String(value));
  }
  element.append(...children.filter((child) => child !== undefined && child !== false));
  return element;
}

const ICONS = {
  reset: 'M3 8a5 5 0 1 0 1.7-3.75M4.3 1.8v2.8h2.8',
  remove: 'M4.5 4.5l7 7m0-7l-7 7',
  add: 'M8 3.5v9M3.5 8h9',
  lock: 'M4 7.5h8v6H4zm1.5 0V5a2.5 2.5 0 0 1 5 0v2.5',
  warning: 'M8 2.2l6.3 11H1.7zM8 6.5v3m0 1.8v.1',
  search: 'M11 7a4 4 0 1 1-8 0 4 4 0 0 1 8 0zm-1 3l3.5 3.5',
  menu: 'M2.5 4h11m-11 4h11m-11 4h11',
  forward: 'M6 4l4 4-4 4',
};

export function icon(name: keyof typeof ICONS): SVGElement {
  const namespace = 'http://www.w3.org/2000/svg';
  const svg = document.createElementNS(namespace, 'svg');
  svg.setAttribute('viewBox', '0 0 16 16');
  svg.setAttribute('class', `${name}-icon`);
  svg.setAttribute('aria-hidden', 'true');
  svg.appendChild(document.createElementNS(namespace, 'path')).setAttribute('d', ICONS[name]);
  return svg;
}

export function iconButton(name: keyof typeof ICONS, label: string): HTMLButtonElement {
  const attributes = { type: 'button', class: `icon ${name}`, 'aria-label': label, title: label };
  return h('button', attributes, icon(name));
}

/** An equal write would still move the caret, or make a screen reader speak. */
export function setText<Key extends 'value' | 'textContent'>(
  element: Record<Key, string | null>,
  key: Key,
  text: string,
): void {
  if (element[key] !== text) element[key] = text;
}

/** As `replaceChildren`, but a child that stays is not moved, which would take the focus from it. */
export function setChildren(parent: Element, children: readonly Element[]): void {
  const wanted = new Set(children);
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove();
  let next = parent.firstElementChild;
  for (const child of children) {
    if (child === next) next = next.nextElementSibling;
    else parent.insertBefore(child, next);
  }
}

export function focusFirstField(parent: Element): void {
  parent.querySelector<HTMLElement>('input, select, textarea, button')?.focus();
}
