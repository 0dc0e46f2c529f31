/** Stays in sight while edits are held: what they are, what they need, and how to be rid of them. */
import { h, setText } from './dom';
import type { RowContext } from './row';

export class PendingBar {
  readonly element: HTMLElement;
  readonly #summary = h('div', { role: 'status' });
  readonly #error = h('p', { class: 'error', role: 'alert' });
  /** What the summary was drawn for. Drawing it again would take the focus from its links. */
  #drawn = '';

  /** @param reveal Shows the row of a setting, or the first of a section, and gives it the focus. */
  constructor(
    private readonly context: RowContext,
    private readonly reveal: (name: string) => void,
    dropDrafts: () => void,
  ) {
    const { wording, pending, reasons } = context;
    const save = h('button', { type: 'button', class: 'primary' }, wording.own('Save'));
    const discard = h('button', { type: 'button', class: 'plain' }, wording.own('Discard'));
    // The bar goes when nothing is held, and the focus must not go with it.
    save.onclick = async (): Promise<void> => {
      const [first] = pending.names;
      const error = await pending.retry();
      setText(this.#error, 'textContent', error ? reasons.forError(error) : '');
      if (!error) reveal(pending.breaches[0]?.name ?? first!);
    };
    // A field saves when it loses the focus, and would take along what is to be discarded.
    discard.onmousedown = (event): void => event.preventDefault();
    discard.onclick = async (): Promise<void> => {
      dropDrafts();
      const [first] = pending.names;
      await pending.discard();
      reveal(first!);
    };
    this.element = h(
      'div',
      { class: 'pending', part: 'pending', hidden: true },
      h('div', {}, this.#summary, this.#error),
      h('div', { class: 'actions' }, discard, save),
    );
  }

  show(): void {
    const { wording, pending, reasons } = this.context;
    const { names, breaches } = pending;
    const state = JSON.stringify([names, breaches]);
    if (state === this.#drawn) return;
    this.#drawn = state;
    this.element.hidden = names.length === 0;
    setText(this.#error, 'textContent', '');
    const needed = breaches.flatMap(({ name }) => name ?? []);
    // No row shows what is said of a whole section, or of a setting that is not on the page.
    const rowless = breaches.filter(({ name }) => name === undefined || !reasons.isSetting(name));
    const lines = [
      names.length > 0 && wording.around('Not saved yet: {titles}', this.#links(names)),
      needed.length > 0 && wording.around('To save, check: {titles}', this.#links(needed)),
      rowless.length > 0 && [reasons.forBreaches(rowless)],
    ];
    this.#summary.replaceChildren(...lines.flatMap((line) => (line ? h('p', {}, ...line) : [])));
  }

  #links(names: readonly string[]): HTMLElement {
    const links = names.map((name) => {
      const link = h('button', { type: 'button' }, this.context.reasons.fullTitleOf(name));
      link.onclick = (): void => this.reveal(name);
      return link;
    });
    return h('span', { class: 'links' }, ...links);
  }
}
