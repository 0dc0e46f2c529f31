/// <reference lib="esnext.disposable" preserve="true" />
import type { InspectOptionsStylized } from 'node:util';
import { SettingsError } from '../errors';
import type { Class } from '../values/kinds';
import { CONTROL_NAMES, propertyNamed } from './controls';
import { definitionOf } from './declare/definition';
import type { SettingsChange } from './events';
import { inspectBox, type SettingsReport, snapshotOf } from './inspect';
import { Surface, surfaceOf } from './intercept/surface';
import type { AnyChange, HasData, SettingName, SettingNameSet, SettingsValues } from './names';
import { construct, setupFor } from './opening';
import type { SettingsOptions } from './options';
import type { BoxState } from './state';

const sharedBoxes = new WeakMap<object, SettingsBox>();

function stateOf(box: unknown): BoxState {
  return surfaceOf(box).use(stateOf);
}

/**
 * The base of a settings class. Its `@persisted` properties are restored by the constructor, and
 * save themselves when assigned.
 *
 * @example
 * class AppSettings extends SettingsBox {
 *   @persisted theme: 'light' | 'dark' = 'light';
 * }
 * new AppSettings().theme = 'dark';
 */
export class SettingsBox {
  /** While true, assignments stay in memory until `saveSettings()`. Turning it off saves nothing. */
  declare disableAutoSave: boolean;

  /**
   * Names that an assignment does not save, and `saveSettings()` does.
   *
   * @example
   * app.excludedAutoSaveProperties.add('draft');
   */
  declare excludedAutoSaveProperties: SettingNameSet<this>;

  /** Names that nothing saves. What is already stored for them stays. */
  declare excludedProperties: SettingNameSet<this>;

  /** Names that `resetSettings()` without arguments leaves alone. */
  declare excludedResetProperties: SettingNameSet<this>;

  /** Restores the stored values. Writes nothing, unless a migration or `saveDefault` is due. */
  constructor(options: SettingsOptions = {}) {
    const definition = definitionOf(new.target as Class, SettingsBox);
    const setup = setupFor(new.target, definition, options);
    return new Surface(this, setup, SettingsBox).self as this;
  }

  /**
   * The one instance of this class, made on first use.
   *
   * @example
   * AppSettings.shared().theme = 'dark';
   */
  static shared<Box extends SettingsBox>(this: new () => Box): Box {
    const known = sharedBoxes.get(this);
    if (known && !surfaceOf(known).state.isClosed) return known as Box;
    const box = new this();
    const state = surfaceOf(box).finish();
    state.onRestart = state.controls.checkpoint();
    sharedBoxes.set(this, box);
    return box;
  }

  /**
   * The constructor for asynchronous stores and key providers. It works with every store.
   *
   * @example
   * const config = await ServiceConfig.open({ store: new RedisStore(client) });
   */
  static async open<Box extends SettingsBox, Args extends unknown[]>(
    this: new (...args: Args) => Box,
    ...args: Args
  ): Promise<Box> {
    const box = await construct(this, args);
    const state = surfaceOf(box).finish();
    // Settles `saveDefault`, and picks up what changed before the watch began. A failure has gone
    // to `onProblem`.
    if (state.setup.target.store.async) {
      state.refresh();
      await state.flush()?.catch(() => {});
    }
    return box;
  }

  /**
   * Validates and writes, in one step, every setting that has changed, in place or not.
   *
   * @example
   * app.cities.push('Oslo');
   * app.saveSettings();
   */
  saveSettings(): void {
    stateOf(this).save();
  }

  /** Reads the store again, and drops unsaved changes. */
  loadSettings(): void {
    stateOf(this).load();
  }

  /**
   * Deletes stored values, so that the defaults show again. Without names: all of them.
   *
   * @example
   * app.resetSettings('theme', 'fontSize');
   */
  resetSettings<Name extends keyof this>(this: HasData<Name>, ...names: Name[]): void;
  resetSettings(...names: SettingName<this>[]): void;
  resetSettings(...names: unknown[]): void {
    stateOf(this).reset(names);
  }

  /**
   * Changes several settings in one write, all or nothing. A function gets the newest stored
   * values under the store's lock, and may run again after a conflict.
   *
   * @example
   * app.updateSettings({ theme: 'dark', fontSize: 16 });
   * app.updateSettings((s) => { s.launches++; });
   */
  updateSettings(change: (settings: this) => void): void;
  updateSettings<Name extends keyof this>(this: HasData<Name>, patch: Pick<this, Name>): void;
  updateSettings(patch: Partial<SettingsValues<this>>): void;
  updateSettings(change: unknown): void {
    stateOf(this).update(change);
  }

  /**
   * Resolves when every change so far is stored, and rejects if one failed.
   *
   * @example
   * process.once('SIGTERM', () => app.flushSettings().finally(() => process.exit()));
   */
  async flushSettings(): Promise<void> {
    await stateOf(this).flush();
  }

  /**
   * Calls `listener` after a setting has changed. Returns the function that unsubscribes.
   *
   * @example
   * const stop = app.onSettingsChange('theme', ({ value }) => applyTheme(value));
   */
  onSettingsChange(listener: (change: AnyChange<this>) => void): () => void;
  onSettingsChange<Name extends keyof this>(
    this: HasData<Name>,
    name: Name,
    listener: (change: SettingsChange<Name, this[Name]>) => void,
  ): () => void;
  onSettingsChange<Name extends SettingName<this>>(
    name: Name,
    listener: (change: SettingsChange<Name, this[Name & keyof this]>) => void,
  ): () => void;
  onSettingsChange(...args: unknown[]): () => void {
    const { definition, listeners } = stateOf(this);
    const listener = args.at(-1);
    if (typeof listener !== 'function') {
      throw new SettingsError(
        'INVALID_CALL',
        `${definition.label}.onSettingsChange takes a function, or a name and a function.`,
      );
    }
    const property =
      args.length > 1 ? propertyNamed(definition, args[0], 'onSettingsChange') : undefined;
    return listeners.add(property?.name, listener as (change: SettingsChange) => unknown);
  }

  /**
   * Each setting's value, default, source, type, limits and labels; the location; the problems met.
   *
   * @example
   * app.inspectSettings().properties.port?.source; // 'environment'
   */
  inspectSettings(): SettingsReport {
    return inspectBox(stateOf(this));
  }

  /** Flushes, and stops following changes. With a synchronous store that is done on return. */
  async closeSettings(): Promise<void> {
    await stateOf(this).close();
  }

  /** `closeSettings()` for `using`. */
  [Symbol.dispose](): void {
    // A failure of an asynchronous store goes to `onProblem`.
    stateOf(this)
      .close()
      ?.catch(() => {});
  }

  /** `closeSettings()` for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.closeSettings();
  }

  /** A plain copy of the settings. Secrets are left out. */
  toJSON(): SettingsValues<this> {
    return snapshotOf(stateOf(this)) as SettingsValues<this>;
  }
}

// Accessors, but declared above as fields, so that a subclass may give them initializers.
for (const name of CONTROL_NAMES) {
  Object.defineProperty(SettingsBox.prototype, name, {
    get(this: SettingsBox): unknown {
      return surfaceOf(this).state.controls.get(name);
    },
    set: function set(this: SettingsBox, value: unknown): void {
      surfaceOf(this).setControl(name, value, set);
    },
  });
}

Object.defineProperty(SettingsBox.prototype, Symbol.for('nodejs.util.inspect.custom'), {
  value(
    this: SettingsBox,
    depth: number | null,
    options: InspectOptionsStylized,
    inspect: (value: unknown, options: object) => string,
  ): string {
    const state = stateOf(this);
    return `${state.definition.label} ${inspect(snapshotOf(state), { ...options, depth })}`;
  },
});
