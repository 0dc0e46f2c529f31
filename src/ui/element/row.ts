/** One setting on the page: its label, its control, its reset button and its messages. */
import type { RemoteError, RemoteRequest, RemoteSetting } from '../../remote/protocol';
import { createControl } from './controls';
import type { Control, ControlHost } from './controls/control';
import type { CustomControl } from './custom-control';
import { focusFirstField, h, icon, iconButton, setText } from './dom';
import type { Pending, ShownSetting } from './pending';
import type { Reasons } from './reasons';
import type { Wording } from './wording';

/** What all rows of a page share. */
export interface RowContext {
  /** The `<settings-page>` itself. */
  readonly page: HTMLElement;
  readonly wording: Wording;
  readonly reasons: Reasons;
  readonly pending: Pending;
  readonly controls: ReadonlyMap<string, CustomControl>;
  /** Resolves after the page has the reply's settings, with the error if there is one. */
  send(request: RemoteRequest): Promise<RemoteError | undefined>;
}

let rowCount = 0;

export class Row {
  readonly element: HTMLElement;
  readonly #id = `setting-${rowCount++}`;
  readonly #title: string;
  readonly #control: Control;
  readonly #field: HTMLElement;
  readonly #fieldset = h('fieldset', { role: 'none' });
  readonly #reset: HTMLButtonElement;
  readonly #notes = h('div');
  readonly #error = h('p', { class: 'error', id: `${this.#id}-error`, role: 'alert' });
  /** The app's own element, if the row has one. */
  #custom: HTMLElement | undefined;
  #setting: ShownSetting;
  /** Why the row's own last input was not taken. */
  #refusal = '';
  /**
   * Set while the control holds input that is not stored, which a change from outside must not
   * overwrite. Each input makes a new one, so that a reply can tell whether the user has typed since.
   */
  #draft: { readonly isSent: boolean } | undefined;
  #pendingRequests = 0;

  constructor(
    setting: RemoteSetting,
    private readonly context: RowContext,
  ) {
    const { name, description, control, env } = (this.#setting = setting);
    const { wording } = context;
    const id = this.#id;
    this.#title = wording.app(setting.title);
    this.#control = this.#createControl();
    this.#fieldset.append(this.#control.element);
    const unit = this.#fieldset.querySelector(':scope > .number > .unit');
    unit?.setAttribute('id', `${id}-unit`);
    this.#field = this.#control.field ?? this.#control.element;
    this.#field.id = id;
    this.#field.setAttribute('aria-labelledby', `${id}-label`);
    this.#field.setAttribute(
      'aria-describedby',
      `${unit?.id ?? ''} ${id}-about ${id}-error`.trim(),
    );
    this.#reset = iconButton('reset', wording.own('Reset {title}', { title: this.#title }));

    const isGroup = this.#field.role === 'group';
    const caption = h(
      'div',
      { class: 'caption' },
      h(isGroup ? 'span' : 'label', { id: `${id}-label`, for: !isGroup && id }, this.#title),
      h(
        'div',
        { id: `${id}-about` },
        description && h('p', {}, h('bdi', {}, wording.app(description))),
        this.#notes,
      ),
      h('p', { class: 'path' }, code(name), env && code(env)),
    );
    const kind = this.#custom ? 'custom' : control;
    const classes = `row ${kind}-row${this.#control.isWide ? ' wide' : ''}`;
    const attributes = { class: classes, part: 'row', 'data-name': name };
    this.element = h('div', attributes, caption, this.#fieldset, this.#reset, this.#error);
    this.#listen();
    this.#show();
  }

  /** Can this row show `setting`, or was it built for another title or control? */
  canShow(setting: RemoteSetting): boolean {
    return setting === this.#setting || fixedPartsOf(setting) === fixedPartsOf(this.#setting);
  }

  update(setting: RemoteSetting): void {
    if (setting === this.#setting) return;
    const isDifferent = JSON.stringify(setting) !== JSON.stringify(this.#setting);
    this.#setting = setting;
    if (!isDifferent) return;
    // Input that was refused stays for correction only while the user is still in the row.
    const isAbandoned = this.#refusal !== '' && !this.element.matches(':focus-within');
    if (isAbandoned) this.dropDraft();
    else this.#show();
  }

  focus(): void {
    focusFirstField(this.#fieldset);
  }

  /** Forgets input that has not been taken. */
  dropDraft(): void {
    this.#draft = undefined;
    this.#refusal = '';
    this.#show();
  }

  remove(): void {
    this.element.remove();
    this.#custom?.remove();
  }

  #createControl(): Control {
    const { name } = this.#setting;
    const { wording, controls, page, pending } = this.context;
    const host: ControlHost = {
      label: this.#title,
      wording,
      create: createControl,
      save: (value) => void this.#await(pending.save(name, value)),
      refuse: (message) => {
        this.#draft = { isSent: false };
        this.#showError(message);
      },
    };
    const custom = controls.get(name)?.({ label: host.label, save: host.save });
    if (!custom) return createControl(this.#setting, host);
    // The element stays in the app's document, where the app's styles reach it.
    this.#custom = page.appendChild(h('div', { slot: this.#id }, custom.element));
    return {
      element: h('div', { role: 'group' }, h('slot', { name: this.#id })),
      revertsWhenRefused: true,
      show: (value) => custom.show(value),
    };
  }

  #listen(): void {
    this.#fieldset.oninput = (): void => void (this.#draft = { isSent: false });
    this.#fieldset.onkeydown = (event): void => {
      if (event.key !== 'Escape' || !this.#draft) return;
      // Keeps a dialog around the page open.
      event.preventDefault();
      this.dropDraft();
    };
    // Text that was typed and taken back again sends no change.
    this.#fieldset.addEventListener('focusout', () => {
      if (this.#draft?.isSent === false && !this.#refusal) this.dropDraft();
    });
    this.#reset.onclick = (): void => {
      this.focus();
      void this.#await(this.context.send({ action: 'reset', names: [this.#setting.name] }));
    };
  }

  async #await(request: Promise<RemoteError | undefined>): Promise<void> {
    const draft = (this.#draft = { isSent: true });
    this.#pendingRequests++;
    this.element.ariaBusy = 'true';
    const error = await request;
    if (--this.#pendingRequests === 0) this.element.ariaBusy = null;
    if (this.#draft === draft && (!error || this.#control.revertsWhenRefused))
      this.#draft = undefined;
    this.#show();
    this.#showError(error ? this.context.reasons.forError(error, this.#setting.name) : '');
  }

  #showError(refusal: string): void {
    const { name, breaches = [] } = this.#setting;
    const message = (this.#refusal = refusal) || this.context.reasons.forBreaches(breaches, name);
    setText(this.#error, 'textContent', message);
    this.#field.ariaInvalid = message && this.#field.role !== 'group' ? 'true' : null;
  }

  #show(): void {
    const { value, hasValue, lockedBy, override, isDisabled, control, waitsFor } = this.#setting;
    const isFixed = lockedBy !== undefined || override !== undefined || isDisabled === true;
    this.#fieldset.disabled = isFixed;
    // A disabled fieldset does not reach into a slot.
    if (this.#custom) this.#custom.inert = isFixed || control === 'readonly';
    this.element.classList.toggle('disabled', isDisabled === true);
    this.#reset.hidden =
      !isChanged(this.#setting) || isFixed || control === 'readonly' || !!waitsFor;
    this.#showError(this.#refusal);
    this.#notes.replaceChildren(...this.#currentNotes());
    if (this.#draft || this.#pendingRequests > 0) return;
    this.context.pending.noteShown(this.#setting.name, value);
    this.#control.show(value, hasValue);
  }

  /** Notes on why the setting is locked, is not saved, or does not use its stored value. */
  *#currentNotes(): Iterable<HTMLElement> {
    const { name, lockedBy, override, refused, isExcluded, waitsFor } = this.#setting;
    const { env, isExternal, defaultFrom } = this.#setting;
    const { wording, reasons } = this.context;
    const lock = (...text: (Node | string)[]): HTMLElement =>
      h('p', { class: 'note' }, icon('lock'), h('bdi', {}, ...text));
    const warning = (text: string): HTMLElement =>
      h('p', { class: 'note warning' }, icon('warning'), h('bdi', {}, text));
    if (lockedBy) {
      yield lock(...wording.around('Set by the environment: {variable}', code(lockedBy)));
    } else if (override?.location) {
      yield lock(...wording.around('Set by {location}', code(override.location)));
    } else if (override) {
      yield lock(wording.own('Set when the app was started'));
    } else if (isExternal) {
      yield env
        ? lock(...wording.around('Set by the deployment: {variable}', code(env)))
        : lock(wording.own('Set by the deployment'));
    } else if (isExcluded) {
      yield warning(wording.own('Not saved: a change lasts until the app stops.'));
    }
    if (defaultFrom) {
      const text = wording.around('From {location}', code(defaultFrom));
      yield h('p', { class: 'note' }, h('bdi', {}, ...text));
    }
    if (waitsFor) {
      const titles = wording.list(waitsFor.flatMap((other) => reasons.titleOf(other) ?? []));
      const needs = titles && wording.own('To save, check: {titles}', { titles });
      yield warning(`${wording.own('Not saved yet.')} ${needs}`.trim());
    }
    if (refused) {
      const reason = reasons.forStored(refused, name);
      yield warning(wording.own('A stored value was refused: {reason}', { reason }));
    }
  }
}

/** A refused value counts: someone has tried to change the setting, and a reset clears that. */
export function isChanged({ isDefault, refused }: RemoteSetting): boolean {
  return !isDefault || refused !== undefined;
}

function code(text: string): HTMLElement {
  return h('code', { dir: 'ltr' }, text);
}

/** All that a row is built from, and cannot change afterwards. */
function fixedPartsOf(setting: RemoteSetting): string {
  const { title, description, env, control, type, limits, choices } = setting;
  const { step, unit, empty, item, fields } = setting;
  return JSON.stringify([
    [title, description, env],
    [control, type, limits, choices, step, unit, empty, item, fields],
  ]);
}
