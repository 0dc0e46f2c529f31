/** Saves what is changed inside `deep` values, and tells of changes inside others that nobody saved. */
import { isExiting, warnAtOnce } from '../domain/exit';
import { SettingsError } from '../errors';
import { isOverride } from '../sources/offers';
import { observe } from '../values/observe';
import type { Controls } from './controls';
import type { Editor } from './editor';
import type { SettingState } from './tree';
import type { BoxView, NewContent } from './view';

export class ChangesInPlace {
  #touched: Set<SettingState> | undefined;

  constructor(
    private readonly view: BoxView,
    private readonly controls: Controls,
    private readonly editor: Editor,
  ) {}

  observed(state: SettingState, { value }: NewContent): unknown {
    return observe(value, state, () => this.#noteTouch(state));
  }

  /** Changes are gathered per tick. In an `exit` listener, no tick is left. */
  #noteTouch(state: SettingState): void {
    if (isExiting()) return this.editor.saveQuietly([state]);
    if (!this.#touched) {
      void Promise.resolve().then(() => {
        const touched = this.#touched!;
        this.#touched = undefined;
        this.editor.saveQuietly(touched);
      });
    }
    (this.#touched ??= new Set()).add(state);
  }

  /** Settings that are kept from saving on purpose do not count. */
  forgotten(): SettingsError[] {
    return (this.view.isStarted ? this.view.states : [])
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
    const { states, options, connection } = this.view;
    if (!connection.domain.isAsync)
      this.editor.saveQuietly(states.filter(({ setting }) => setting.options.deep));
    for (const problem of this.forgotten()) {
      try {
        (options.onProblem ?? warnAtOnce)(problem);
      } catch {
        warnAtOnce(problem);
      }
    }
  }
}
