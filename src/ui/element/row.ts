/** One setting on the page: its label, its control, its reset button and its messages. */
import type { SettingControl } from '../../schema/presentation';
import type { RemoteError, RemoteRequest, RemoteSetting } from '../../remote/protocol';
import type { Control, ControlFactory } from './control';
import { h, icon, iconButton, setText } from './dom';
import { list } from './list-control';
import { choice, color, readonly, slider, toggle } from './picked-controls';
import { date, json, number, password, text } from './typed-controls';

const CONTROLS: Record<SettingControl, ControlFactory> = {
  switch: toggle,
  hidden: readonly,
  ...{ text, password, number, slider, choice, date, color, list, readonly, json },
};

/** Resolves after the page has the reply's settings, with the error if there is one. */
export type Send = (request: RemoteRequest) => Promise<RemoteError | undefined>;

let rowCount = 0;

export class Row {
  readonly element: HTMLElement;
  readonly #control: Control;
  readonly #field: HTMLElement;
  readonly #fieldset = h('fieldset', { role: 'none' });
  readonly #reset: HTMLButtonElement;
  readonly #lock: HTMLElement;
  readonly #error: HTMLElement;
  #setting: RemoteSetting;
  /** Stands for the user's last input, as long as that is not stored. The control is then theirs. */
  #draft: object | undefined;

  constructor(
    setting: RemoteSetting,
    private readonly send: Send,
  ) {
    const { name, title, description, control } = (this.#setting = setting);
    const id = `setting-${rowCount++}`;
    this.#control = CONTROLS[control](setting, {
      save: (value) => void this.#request({ action: 'set', values: { [name]: value } }),
      refuse: (message) => {
        this.#draft = {};
        this.#showError(message);
      },
    });
    this.#field = this.#control.field ?? this.#control.element;
    this.#field.id = id;
    this.#field.setAttribute('aria-labelledby', `${id}-label`);
    this.#field.setAttribute('aria-describedby', `${id}-about ${id}-error`);
    this.#fieldset.append(this.#control.element);
    this.#reset = iconButton('reset', `Reset ${title}`);
    this.#lock = h('p', { class: 'lock' });
    this.#error = h('p', { class: 'error', id: `${id}-error`, role: 'alert' });

    const isGroup = this.#field.role === 'group';
    const label = h(isGroup ? 'span' : 'label', { id: `${id}-label`, for: !isGroup && id }, title);
    const about = h(
      'div',
      { id: `${id}-about` },
      description && h('p', {}, description),
      this.#lock,
    );
    this.element = h(
      'div',
      { class: `row ${control}-row${this.#control.isWide ? ' wide' : ''}`, part: 'row' },
      h('div', { class: 'caption' }, label, about),
      this.#fieldset,
      this.#reset,
      this.#error,
    );
    this.element.dataset.name = name;
    this.#listen();
    this.#show();
  }

  update(setting: RemoteSetting): void {
    const isNews = JSON.stringify(setting) !== JSON.stringify(this.#setting);
    this.#setting = setting;
    // A refused value that the user has walked away from gives way to someone else's.
    const isAbandoned = this.#error.textContent !== '' && !this.element.matches(':focus-within');
    if (isNews && isAbandoned) this.#dropDraft();
    else if (isNews) this.#show();
  }

  #listen(): void {
    this.#fieldset.oninput = (): void => void (this.#draft = {});
    this.#fieldset.onkeydown = (event): void => {
      if (event.key !== 'Escape' || !this.#draft) return;
      // Keeps a dialog around the page open.
      event.preventDefault();
      this.#dropDraft();
    };
    // Text that was typed and taken back again sends no change.
    this.#fieldset.addEventListener('focusout', () => {
      if (this.#draft && !('isSent' in this.#draft) && !this.#error.textContent) this.#dropDraft();
    });
    this.#reset.onclick = (): void => {
      this.#fieldset.querySelector<HTMLElement>('input, select, textarea')?.focus();
      void this.#request({ action: 'reset', names: [this.#setting.name] });
    };
  }

  async #request(request: RemoteRequest): Promise<void> {
    const draft = (this.#draft = { isSent: true });
    this.element.ariaBusy = 'true';
    const error = await this.send(request);
    this.element.ariaBusy = null;
    const isLatest = this.#draft === draft;
    if (isLatest && (!error || this.#control.snapsBack)) this.#dropDraft();
    this.#showError(error ? this.#inWords(error) : '');
  }

  /** Validators call a setting by its name in the code. */
  #inWords({ message, reasons = [message] }: RemoteError): string {
    const { name, title } = this.#setting;
    return reasons
      .map((reason) => (reason.startsWith(`${name} `) ? title + reason.slice(name.length) : reason))
      .map((reason) => (/[.!?]$/.test(reason) ? reason : `${reason}.`))
      .join(' ');
  }

  #dropDraft(): void {
    this.#draft = undefined;
    this.#showError('');
    this.#show();
  }

  #showError(message: string): void {
    setText(this.#error, 'textContent', message);
    this.#field.ariaInvalid = message && this.#field.role !== 'group' ? 'true' : null;
  }

  #show(): void {
    const { lockedBy, isDefault, control } = this.#setting;
    this.#fieldset.disabled = lockedBy !== undefined;
    this.#reset.hidden = isDefault || lockedBy !== undefined || control === 'readonly';
    this.#lock.replaceChildren(
      ...(lockedBy ? [icon('lock'), 'Set by the environment: ', h('code', {}, lockedBy)] : []),
    );
    if (!this.#draft) this.#control.show(this.#setting);
  }
}
