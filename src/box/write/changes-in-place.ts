/** Saves what is changed inside `deep` values, and tells of changes inside others that nobody saved. */
import { isExiting, warnAtOnce } from '../../domain/write/exit';
import { SettingsError } from '../../base/errors';
import { isOverride } from '../../sources/offers';
import { isObject } from '../../values/kinds';
import { observe, unobserved } from '../../values/observe';
import type { Controls } from './controls';
import type { BoxWriter } from './box-writer';
import { changedTooLate } from '../messages';
import type { SettingState } from '../tree';
import type { BoxReader, NewValue } from '../box-reader';

/** Hears of the changes in a `deep` setting's value, until that is replaced behind the program's back. */
interface Observer {
  /** How often the program has assigned or reset the setting. */
  assignments: number;
}

export class ChangesInPlace {
  #touched: Set<SettingState> | undefined;
  #observers: Map<SettingState, Observer> | undefined;

  constructor(
    private readonly reader: BoxReader,
    private readonly controls: Controls,
    private readonly writer: BoxWriter,
  ) {}

  /** Called while `state` still holds its old value. */
  observed(state: SettingState, { value, isAssigned }: NewValue): unknown {
    const observers = (this.#observers ??= new Map<SettingState, Observer>());
    const old = observers.get(state);
    const isReplaced =
      !isAssigned && isObject(state.value) && unobserved(state.value) !== unobserved(value);
    if (old && isReplaced) this.#watchReplaced(state, old);
    const observer = old && !isReplaced ? old : { assignments: old?.assignments ?? 0 };
    if (isAssigned) observer.assignments++;
    observers.set(state, observer);
    return observe(value, observer, () => this.#noteTouch(state));
  }

  /**
   * The program may hold on to a value that another writer, an undo or a conversion has replaced.
   * Saving its later changes would overwrite the newer value, so they are reported, once.
   */
  #watchReplaced(state: SettingState, observer: Observer): void {
    const { type, value, setting } = state;
    const { json } = state.isChangedInPlace ? type.copy(state) : state;
    let isTold = false;
    const check = (): void => {
      // An assignment since may have been of this very value, or of its parts.
      const isAssignedSince = this.#observers!.get(state)!.assignments > observer.assignments;
      if (isTold || isAssignedSince || !this.controls.savesOnAssignment(setting)) return;
      if (!type.isChanged({ value, json })) return;
      isTold = true;
      this.#report(changedTooLate(setting));
    };
    let due: Promise<unknown> | undefined;
    observe(value, observer, () => {
      // The program may have put the changed part into the new value.
      this.#noteTouch(state);
      if (isExiting()) return check();
      due ??= Promise.resolve().then(() => {
        due = undefined;
        check();
      });
    });
  }

  /** Changes are gathered per tick. In an `exit` listener, no tick is left. */
  #noteTouch(state: SettingState): void {
    if (isExiting()) return this.writer.saveQuietly([state]);
    if (!this.#touched) {
      void Promise.resolve().then(() => {
        const touched = this.#touched!;
        this.#touched = undefined;
        this.writer.saveQuietly(touched);
      });
    }
    (this.#touched ??= new Set()).add(state);
  }

  /** Settings that are kept from saving on purpose do not count. */
  forgotten(): SettingsError[] {
    return (this.reader.isStarted ? this.reader.states : [])
      .filter(
        (state) =>
          !isOverride(state.source) &&
          this.controls.savesOnAssignment(state.setting) &&
          state.isChangedInPlace,
      )
      .map(({ setting: { label, name, options } }) => {
        const advice = options.deep
          ? 'It was made too late'
          : 'Call saveSettings() after such a change, or use @persisted({ deep: true })';
        const message = `${label} was changed in place, and that was not saved. ${advice}.`;
        return new SettingsError('UNSAVED_CHANGE', message, { setting: name });
      });
  }

  atExit(): void {
    const { states, connection } = this.reader;
    if (!connection.domain.isAsync)
      this.writer.saveQuietly(states.filter(({ setting }) => setting.options.deep));
    for (const problem of this.forgotten()) this.#report(problem);
  }

  /** The usual process warning is printed a tick later, which at the exit is never. */
  #report(problem: SettingsError): void {
    if (!isExiting()) return this.reader.report(problem);
    try {
      (this.reader.options.onProblem ?? warnAtOnce)(problem);
    } catch {
      warnAtOnce(problem);
    }
  }
}
