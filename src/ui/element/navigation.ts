/** The list of pages. Only the branch that leads to the open page is unfolded. */
import { h, icon, setChildren } from './dom';
import type { Place } from './places';
import type { Wording } from './wording';

/** More pages than this do not fit above the content of a narrow window, and go into a menu. */
const FEW_PAGES = 6;

export class Navigation {
  readonly element: HTMLElement;
  /** Opens the list in a narrow window. */
  readonly menuButton: HTMLButtonElement;
  readonly #buttons = new Map<string, HTMLButtonElement>();

  constructor(
    private readonly wording: Wording,
    private readonly open: (page: Place) => void,
  ) {
    const label = wording.own('Pages');
    this.element = h('nav', { 'aria-label': label, part: 'nav', hidden: true });
    this.element.onkeydown = (event): void => this.#moveFocus(event);
    const attributes = { type: 'button', class: 'menu chip', 'aria-expanded': 'false' };
    this.menuButton = h('button', { ...attributes, hidden: true }, icon('menu'), label);
    this.menuButton.onclick = (): void => this.#showMenu(this.menuButton.ariaExpanded !== 'true');
  }

  /** @param isSearching Results are shown in place of `current`. */
  show(root: Place, current: Place | undefined, isSearching: boolean): void {
    const trail = current?.trail ?? [];
    const unfold = (place: Place): Place[] =>
      place.visiblePages.flatMap((page) => [page, ...(trail.includes(page) ? unfold(page) : [])]);
    const all = root.descendants.filter(({ isPage, size }) => isPage && size > 0);
    const isLong = all.length > FEW_PAGES || all.some(({ parent }) => parent !== root);
    const buttons = unfold(root).map((page) => {
      const button = this.#buttonFor(page);
      button.ariaCurrent = page === current && !isSearching ? 'page' : null;
      button.ariaExpanded = page.visiblePages.length > 0 ? String(trail.includes(page)) : null;
      // Tab passes a long list in one step, and the arrow keys move inside it.
      button.tabIndex = isLong && page !== current ? -1 : 0;
      return button;
    });
    setChildren(this.element, buttons);
    this.element.hidden = all.length < 2;
    this.element.classList.toggle('long', isLong);
    this.menuButton.hidden = !isLong;
  }

  /** Scrolls the list, and nothing around it, to the open page. */
  reveal(): void {
    const entry = this.element.querySelector('[aria-current]')?.getBoundingClientRect();
    const { top, bottom } = this.element.getBoundingClientRect();
    if (entry)
      this.element.scrollTop += Math.min(entry.top - top, Math.max(entry.bottom - bottom, 0));
  }

  #buttonFor(page: Place): HTMLButtonElement {
    const title = h('span', {}, this.wording.app(page.title));
    const button =
      this.#buttons.get(page.key) ?? h('button', { type: 'button' }, title, icon('forward'));
    this.#buttons.set(page.key, button);
    button.style.setProperty('--depth', String(page.trail.length - 1));
    button.onclick = (): void => {
      this.open(page);
      if (this.menuButton.ariaExpanded !== 'true' || page.visiblePages.length > 0) return;
      this.#showMenu(false);
      this.menuButton.focus();
    };
    return button;
  }

  #showMenu(isOpen: boolean): void {
    this.menuButton.ariaExpanded = String(isOpen);
    this.element.classList.toggle('open', isOpen);
    this.reveal();
  }

  #moveFocus(event: KeyboardEvent): void {
    const from = event.target as Element;
    const targets: Record<string, Element | null> = {
      ArrowDown: from.nextElementSibling,
      ArrowUp: from.previousElementSibling,
      Home: this.element.firstElementChild,
      End: this.element.lastElementChild,
    };
    if (!(event.key in targets)) return;
    event.preventDefault();
    (targets[event.key] as HTMLElement | null)?.focus();
  }
}
