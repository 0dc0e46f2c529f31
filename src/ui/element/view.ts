/**
 * Draws the open page, or the results of a search. A row is made when it is first shown, so the
 * time to draw does not grow with the number of settings.
 */
import type { RemoteSetting } from '../../remote/protocol';
import { h, icon, setChildren, setText } from './dom';
import { Navigation } from './navigation';
import { isWithin } from './pending';
import { PendingBar } from './pending-bar';
import { arrange, FIRST_PAGE, type Place } from './places';
import { Row, type RowContext } from './row';
import { Search } from './search';

/** Up to this many settings can be taken in at a glance, and need no search. */
const FEW_SETTINGS = 20;
/** How many results are drawn at a time. */
const BATCH = 25;

export class View {
  readonly element: HTMLElement;
  readonly heading = h('h1', { part: 'heading' });
  readonly banner = h('p', { class: 'banner', role: 'alert' });
  readonly #navigation: Navigation;
  readonly #search: Search;
  readonly #pendingBar: PendingBar;
  readonly #status = h('p', { class: 'status', role: 'status' });
  readonly #content = h('div', { class: 'page' });
  readonly #more: HTMLElement;
  readonly #rows = new Map<string, Row>();
  /** The elements around the rows, kept from one drawing to the next so that the focus stays. */
  readonly #keptElements = new Map<string, HTMLElement>();
  #root = arrange([]);
  #limit = BATCH;

  /** @param openKey The page to start on. */
  constructor(
    private readonly context: RowContext,
    public openKey?: string,
  ) {
    const { wording } = context;
    this.#navigation = new Navigation(wording, (page) => this.#open(page));
    this.#search = new Search(wording, () => {
      this.#limit = BATCH;
      this.#draw();
      this.#scrollToTop();
    });
    this.#more = h('button', { type: 'button', class: 'plain more' }, wording.own('Show more'));
    this.#more.onclick = (): void => {
      const firstNew = this.#search.find(this.#root)[this.#limit]!;
      this.#limit += BATCH;
      this.#draw();
      this.#rowFor(firstNew.setting).focus();
    };
    this.#pendingBar = new PendingBar(
      context,
      (name) => this.#reveal(name),
      () => this.#rows.forEach((row) => row.dropDraft()),
    );
    const { menuButton, element: nav } = this.#navigation;
    this.element = h(
      'div',
      { class: 'frame' },
      h('div', { class: 'side' }, this.heading, menuButton, nav),
      h(
        'div',
        { class: 'body' },
        this.#search.element,
        this.banner,
        this.#status,
        this.#content,
        this.#pendingBar.element,
      ),
    );
  }

  show(all: readonly RemoteSetting[]): void {
    const settings = all.filter(({ control }) => control !== 'hidden');
    const byName = new Map(settings.map((setting) => [setting.name, setting]));
    let lostFocus: string | undefined;
    for (const [name, row] of this.#rows) {
      if (byName.has(name) && row.canShow(byName.get(name)!)) continue;
      if (row.element.matches(':focus-within')) lostFocus = name;
      row.remove();
      this.#rows.delete(name);
    }
    this.#root = arrange(settings);
    this.#search.element.hidden = settings.length <= FEW_SETTINGS;
    this.#draw();
    this.#pendingBar.show();
    if (lostFocus) this.#rows.get(lostFocus)?.focus();
  }

  remove(): void {
    this.show([]);
    this.element.remove();
  }

  #open(page: Place): void {
    this.openKey = page.key;
    this.#search.clear();
    this.#draw();
    this.#navigation.reveal();
    this.#scrollToTop();
  }

  /** Goes to the row of a setting, or to the first of a section. */
  #reveal(name: string): void {
    for (const place of this.#root.descendants) {
      const setting = place.settings.find((one) => isWithin(one.name, name));
      if (!setting) continue;
      if (!this.#rows.get(setting.name)?.element.isConnected)
        this.#open(place.isPage ? place : place.parent!);
      return this.#rows.get(setting.name)?.focus();
    }
  }

  #scrollToTop(): void {
    if (this.element.getBoundingClientRect().top < 0) this.element.scrollIntoView();
  }

  #draw(): void {
    const pages = this.#root.descendants.filter((place) => place.isPage && place.isVisible);
    const page = pages.find(({ key }) => key === this.openKey) ?? pages[0];
    const { isActive } = this.#search;
    this.#navigation.show(this.#root, page, isActive);
    this.#content.classList.toggle('results', isActive);
    if (!isActive) setText(this.#status, 'textContent', '');
    setChildren(this.#content, isActive ? this.#results() : page ? this.#pageContent(page) : []);
  }

  #pageContent(page: Place): HTMLElement[] {
    const { wording } = this.context;
    const hasTitle = !this.#navigation.element.hidden || page.title !== FIRST_PAGE;
    const groups = [...page.children.values()].filter(({ isPage }) => !isPage);
    const cards = [page, ...groups].flatMap((place) => {
      const settings = place.settings.filter(({ isConcealed }) => !isConcealed);
      const heading = (): HTMLElement[] =>
        place === page
          ? []
          : [
              h(hasTitle ? 'h3' : 'h2', { class: 'group' }, wording.app(place.title)),
              ...this.#description(place),
            ];
      return settings.length > 0
        ? [this.#card(`${place.isPage} ${place.key}`, heading, settings)]
        : [];
    });
    const header = this.#keep(`header ${page.key}`, () =>
      h(
        'div',
        { class: 'header' },
        page.trail.length > 1 && h('p', { class: 'trail' }, ...this.#links(page.parent!.trail)),
        h('h2', { tabindex: -1 }, wording.app(page.title)),
        ...this.#description(page),
      ),
    );
    return [...(hasTitle ? [header] : []), ...cards, ...this.#childPages(page)];
  }

  #childPages(page: Place): HTMLElement[] {
    const pages = page.visiblePages;
    const linkTo = (child: Place): HTMLElement => {
      const link = this.#link(child);
      link.append(icon('forward'));
      return link;
    };
    const make = (): HTMLElement =>
      h('section', {}, h('div', { class: 'card children', part: 'section' }, ...pages.map(linkTo)));
    return pages.length > 0 ? [this.#keep(`children ${pages.map(({ key }) => key)}`, make)] : [];
  }

  #results(): HTMLElement[] {
    const matches = this.#search.find(this.#root);
    const count = this.context.wording.own('Settings found: {count}', { count: matches.length });
    setText(this.#status, 'textContent', count);
    const byPlace = new Map<Place, RemoteSetting[]>();
    for (const { place, setting } of matches.slice(0, this.#limit)) {
      byPlace.set(place, [...(byPlace.get(place) ?? []), setting]);
    }
    const cards = [...byPlace].map(([place, settings]) => {
      const heading = (): HTMLElement[] => [
        h('h2', { class: 'group trail' }, ...this.#links(place.trail)),
      ];
      return this.#card(`result ${place.key}`, heading, settings);
    });
    return matches.length > this.#limit ? [...cards, this.#more] : cards;
  }

  #card(key: string, heading: () => HTMLElement[], settings: RemoteSetting[]): HTMLElement {
    const section = this.#keep(key, () =>
      h('section', {}, ...heading(), h('div', { class: 'card', part: 'section' })),
    );
    const rows = settings.map((setting) => this.#rowFor(setting).element);
    setChildren(section.lastElementChild!, rows);
    return section;
  }

  #description({ description }: Place): HTMLElement[] {
    return description
      ? [h('p', { class: 'about' }, h('bdi', {}, this.context.wording.app(description)))]
      : [];
  }

  #links(trail: Place[]): Element[] {
    return trail.flatMap((place, i) => [...(i > 0 ? [icon('forward')] : []), this.#link(place)]);
  }

  /** Leads to a page, or to the page that a group is on. */
  #link(place: Place): HTMLElement {
    const link = h('button', { type: 'button' }, this.context.wording.app(place.title));
    link.onclick = (): void => {
      this.#open(place.isPage ? place : place.parent!);
      // The link has gone with the page that it was on.
      this.#content.querySelector('h2')?.focus({ preventScroll: true });
    };
    return link;
  }

  /** The element for `key`, which is made only the first time. */
  #keep(key: string, make: () => HTMLElement): HTMLElement {
    if (!this.#keptElements.has(key)) this.#keptElements.set(key, make());
    return this.#keptElements.get(key)!;
  }

  #rowFor(setting: RemoteSetting): Row {
    const row = this.#rows.get(setting.name) ?? new Row(setting, this.context);
    this.#rows.set(setting.name, row);
    row.update(setting);
    return row;
  }
}
