/** Arranges rows in sections and child pages. */
import type { RemoteSetting } from '../../remote/protocol';
import { h } from './dom';

const FIRST_PAGE = 'General';

export interface Entry {
  readonly setting: RemoteSetting;
  readonly element: HTMLElement;
}

export class Layout {
  readonly nav = h('nav', { 'aria-label': 'Pages', part: 'nav' });
  readonly content = h('div', { class: 'pages' });
  #current: string | undefined;

  arrange(entries: readonly Entry[]): void {
    const pages = grouped(entries, ({ page }) => page, FIRST_PAGE);
    const hasPages = entries.some(({ setting }) => setting.page !== undefined);
    const views = [...pages].map(([title, members]) => ({
      title,
      button: h('button', { type: 'button' }, title),
      page: h(
        'div',
        { class: 'page' },
        hasPages && h('h2', {}, title),
        ...[...grouped(members, ({ group }) => group, '')].map(([group, rows]) =>
          h(
            'section',
            {},
            group !== '' && h(hasPages ? 'h3' : 'h2', { class: 'group' }, group),
            h('div', { class: 'card', part: 'section' }, ...rows.map(({ element }) => element)),
          ),
        ),
      ),
    }));
    const open = (chosen: string | undefined): void => {
      this.#current = chosen;
      for (const { title, button, page } of views) {
        page.hidden = title !== chosen;
        button.ariaCurrent = title === chosen ? 'page' : null;
      }
    };
    for (const { title, button } of views) button.onclick = (): void => open(title);
    open(pages.has(this.#current!) ? this.#current : views[0]?.title);
    this.nav.hidden = !hasPages;
    this.nav.replaceChildren(...views.map(({ button }) => button));
    this.content.replaceChildren(...views.map(({ page }) => page));
  }
}

/** In the order of the class, after the entries that name no place. */
function grouped(
  entries: readonly Entry[],
  placeOf: (setting: RemoteSetting) => string | undefined,
  fallback: string,
): Map<string, Entry[]> {
  const places = new Map<string, Entry[]>([[fallback, []]]);
  for (const entry of entries) {
    const place = placeOf(entry.setting) ?? fallback;
    if (!places.get(place)?.push(entry)) places.set(place, [entry]);
  }
  if (places.get(fallback)!.length === 0) places.delete(fallback);
  return places;
}
