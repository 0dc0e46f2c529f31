/** The search field and the filter for changed settings. */
import type { RemoteSetting } from '../../remote/protocol';
import { h, icon } from './dom';
import type { Place } from './places';
import { isChanged } from './row';
import type { Wording } from './wording';

export interface Match {
  readonly setting: RemoteSetting;
  readonly place: Place;
}

/** What a setting can be found by, from the most telling to the least. */
type Keywords = readonly [names: string, place: string, rest: string];

export class Search {
  readonly element: HTMLElement;
  readonly #input: HTMLInputElement;
  readonly #filter: HTMLButtonElement;
  readonly #keywords = new WeakMap<RemoteSetting, Keywords>();
  /** A setting that is reset stays in the filtered list, so that its row keeps the focus. */
  readonly #seenChanged = new Set<string>();

  constructor(
    private readonly wording: Wording,
    onChange: () => void,
  ) {
    const label = wording.own('Search settings');
    const attributes = { type: 'search', autocomplete: 'off', spellcheck: 'false' };
    this.#input = h('input', { ...attributes, 'aria-label': label, placeholder: label });
    this.#input.oninput = onChange;
    this.#input.onkeydown = (event): void => {
      if (event.key !== 'Escape' || this.#input.value === '') return;
      // Keeps a dialog around the page open.
      event.preventDefault();
      this.#input.value = '';
      onChange();
    };
    const unpressed = { type: 'button', class: 'chip', 'aria-pressed': 'false' };
    this.#filter = h('button', unpressed, wording.own('Changed'));
    this.#filter.onclick = (): void => {
      this.#filter.ariaPressed = String(!this.#isFiltering);
      this.#seenChanged.clear();
      onChange();
    };
    const field = h('div', { class: 'query' }, icon('search'), this.#input);
    this.element = h('div', { role: 'search', part: 'search', hidden: true }, field, this.#filter);
  }

  get isActive(): boolean {
    return !this.element.hidden && (this.#isFiltering || this.#input.value.trim() !== '');
  }

  get #isFiltering(): boolean {
    return this.#filter.ariaPressed === 'true';
  }

  clear(): void {
    this.#input.value = '';
    this.#filter.ariaPressed = 'false';
  }

  /** The settings that have every word of the query, the best first. */
  find(root: Place): Match[] {
    const words = forMatching(this.#input.value).split(/\s+/).filter(Boolean);
    const patterns = words.map((word) => ({ word, atStart: startOfWord(word) }));
    const found: (Match & { rank: number })[] = [];
    for (const place of root.descendants) {
      for (const setting of place.settings) {
        if (isChanged(setting)) this.#seenChanged.add(setting.name);
        if (setting.isConcealed || (this.#isFiltering && !this.#seenChanged.has(setting.name)))
          continue;
        const keywords = this.#keywordsOf(setting, place);
        let rank = 0;
        for (const { word, atStart } of patterns) {
          // A match at the start of a word ranks higher: "port" finds "Port" before "Report".
          const index = keywords.findIndex((text) => atStart.test(text));
          if (index >= 0) rank += index;
          else rank += keywords.some((text) => text.includes(word)) ? keywords.length : Infinity;
        }
        if (rank < Infinity) found.push({ setting, place, rank });
      }
    }
    return found.sort((a, b) => a.rank - b.rank);
  }

  #keywordsOf(setting: RemoteSetting, place: Place): Keywords {
    if (!this.#keywords.has(setting)) {
      const { name, title, description = '', env, lockedBy, choices = [] } = setting;
      const shown = (...texts: string[]): string =>
        forMatching(texts.map((text) => this.wording.app(text)).join('\n'));
      this.#keywords.set(setting, [
        shown(title),
        forMatching([name, env, lockedBy].join('\n')) +
          '\n' +
          shown(...place.trail.map((one) => one.title)),
        shown(description, ...choices.map((choice) => choice.title)),
      ]);
    }
    return this.#keywords.get(setting)!;
  }
}

/** Without capitals and accents. */
function forMatching(text: string): string {
  return text
    .toLowerCase()
    .normalize('NFD')
    .replace(/\p{Mark}/gu, '');
}

function startOfWord(word: string): RegExp {
  return new RegExp(`(?<![\\p{Letter}])${word.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')}`, 'u');
}
