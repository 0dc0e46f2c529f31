/// <reference lib="esnext.disposable" preserve="true" />
import { checkOptions, FLAG } from '../base/option-checks';
import { handlerOf } from '../intercept/accessors';
import { BoxObject, CONTROL_NAMES } from '../intercept/box-object';
import type { SettingsOptions } from '../schema/box-options';
import { schemaOf } from '../schema/class-schema';
import { baseClasses } from '../schema/declarations';
import { BoxCore } from '../box/box-core';
import { domainsOf } from '../box/open/connection';
import { inspectBox, type SettingsReport } from '../describe/report';
import type { SettingsChange } from '../box/listeners';
import { misuse } from '../box/messages';
import type {
  AnyPath,
  BoxListener,
  CheckedPath,
  CheckedPaths,
  PatchWith,
  PathListener,
} from './checked-paths';
import type {
  AnyChange,
  ChangeAt,
  Given,
  HasData,
  Listener,
  Members,
  SectionPath,
  SettingName,
  SettingNameSet,
  SettingPath,
  SettingsPatch,
  SettingsValues,
  SettingValue,
} from './path-types';
import { takeRequest, whenReady } from '../box/open/opening';
import { INSPECT, inspectorFor, publicValues } from '../box/snapshot';

/** By class: its shared box, and the opening of one that is under way. */
const sharedBoxes = new WeakMap<object, SettingsBox>();
const sharedOpenings = new WeakMap<object, Promise<SettingsBox>>();

export function boxObjectOf(object: unknown): BoxObject {
  return handlerOf(object) as BoxObject;
}

/** The state behind the user's object, up to date. */
export function boxOf(object: unknown): BoxCore {
  const box = boxObjectOf(object).use();
  box.reader.catchUp();
  return box;
}

function share<Shared extends SettingsBox>(type: object, object: Shared): Shared {
  const box = boxObjectOf(object).finish();
  box.onRestart = box.controls.checkpoint();
  sharedBoxes.set(type, object);
  return object;
}

function sharedBoxOf(type: object): SettingsBox | undefined {
  const known = sharedBoxes.get(type);
  return known && !boxObjectOf(known).box.reader.isClosed ? known : undefined;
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
  /**
   * While true, assignments stay in memory until `saveSettings()`. Turning it off saves nothing.
   *
   * @example
   * app.disableAutoSave = true;
   * app.theme = 'dark'; // a preview, until saveSettings() or loadSettings()
   */
  declare disableAutoSave: boolean;

  /**
   * Names that an assignment does not save, and `saveSettings()` does.
   *
   * @example
   * app.excludedAutoSaveProperties.add('draft');
   */
  declare excludedAutoSaveProperties: SettingNameSet<this>;

  /**
   * Names that nothing saves. What is already stored for them stays.
   *
   * @example
   * app.excludedProperties.add('sessionToken');
   */
  declare excludedProperties: SettingNameSet<this>;

  /**
   * Names that `resetSettings()` without arguments leaves alone.
   *
   * @example
   * app.excludedResetProperties.add('licenceKey');
   */
  declare excludedResetProperties: SettingNameSet<this>;

  /**
   * Restores the stored values. Writes nothing, unless a migration or `saveDefault` is due.
   *
   * @example
   * const app = new AppSettings({ suite: 'work' });
   */
  constructor(options: SettingsOptions = {}) {
    const request = takeRequest(new.target);
    request?.onOptions?.(options);
    const schema = schemaOf(new.target);
    const makeBox = (self: object, result: object): BoxCore =>
      new BoxCore(schema, options, self, result, request);
    return new BoxObject(this, schema, makeBox).self as this;
  }

  /**
   * The one instance of this class, made on first use.
   *
   * @example
   * AppSettings.shared().theme = 'dark';
   */
  static shared<Box extends SettingsBox>(this: new () => Box): Box {
    return (sharedBoxOf(this) as Box | undefined) ?? share(this, new this());
  }

  /**
   * `shared()` for asynchronous stores. Only the first call's arguments count, and once it has
   * resolved, `shared()` returns that box.
   *
   * @example
   * await Config.openShared({ store: new RedisStore(client) });
   * Config.shared().logLevel; // anywhere in the app
   */
  static async openShared<Box extends SettingsBox, Args extends unknown[]>(
    this: new (...args: Args) => Box,
    ...args: Args
  ): Promise<Box> {
    if (!sharedBoxOf(this) && !sharedOpenings.has(this)) {
      const opening = openBox(this, args).then((box) => sharedBoxOf(this) ?? share(this, box));
      sharedOpenings.set(
        this,
        opening.finally(() => sharedOpenings.delete(this)),
      );
    }
    return (sharedBoxOf(this) ?? sharedOpenings.get(this)) as Box;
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
    return openBox(this, args);
  }

  /**
   * Validates and writes, in one step, every setting that has changed, in place or not.
   *
   * @example
   * app.cities.push('Oslo');
   * app.saveSettings();
   */
  saveSettings(): void {
    boxOf(this).actions.save();
  }

  /**
   * Reads the store again, and drops unsaved changes.
   *
   * @example
   * cancelButton.onclick = () => app.loadSettings();
   */
  loadSettings(): void {
    boxOf(this).actions.load();
  }

  /**
   * Deletes stored values, so that the defaults show again. Without names: all of them.
   *
   * @example
   * app.resetSettings('theme', 'window.width', 'plugins.ads');
   */
  resetSettings<Name extends keyof this>(this: HasData<Name>, ...names: Name[]): void;
  resetSettings<Self>(this: Members<Self>, ...paths: SettingPath<Self>[]): void;
  resetSettings<Self, const Paths extends readonly AnyPath[]>(
    this: Members<Self>,
    ...paths: CheckedPaths<Self, Paths>
  ): void;
  resetSettings(...names: SettingName<this>[]): void;
  resetSettings(...names: unknown[]): void {
    boxOf(this).actions.reset(names);
  }

  /**
   * Changes several settings in one write, all or nothing. A function gets the newest stored
   * values under the store's lock, and may run again after a conflict.
   *
   * @example
   * app.updateSettings({ theme: 'dark', 'plugins.ads.enabled': false });
   * app.updateSettings((s) => { s.launches++; });
   */
  updateSettings(change: (settings: this) => void): void;
  updateSettings<Name extends keyof this>(this: HasData<Name>, patch: Pick<this, Name>): void;
  updateSettings<Self, Key extends PropertyKey>(
    this: Members<Self>,
    patch: PatchWith<Given<Self>, Key>,
  ): void;
  updateSettings<Self>(this: Members<Self>, patch: SettingsPatch<Given<Self>>): void;
  updateSettings(patch: Partial<SettingsValues<this>>): void;
  updateSettings(change: unknown): void {
    boxOf(this).update(change);
  }

  /**
   * Resolves when every change so far is stored, and rejects if one failed.
   *
   * @example
   * process.once('SIGTERM', () => app.flushSettings().finally(() => process.exit()));
   */
  async flushSettings(): Promise<void> {
    await boxOf(this).actions.flush();
  }

  /**
   * Calls `listener` after a setting has changed; given a path, after anything at or below it has.
   * With `together`, it gets one list for each write or reload. Returns the function that unsubscribes.
   *
   * @example
   * const stop = app.onSettingsChange('theme', ({ value }) => applyTheme(value));
   * app.onSettingsChange('db', () => pool.reconnect(), { together: true });
   */
  onSettingsChange(listener: Listener<AnyChange<this>>): () => void;
  onSettingsChange<Self, Path extends SectionPath<Self>>(
    this: Members<Self>,
    section: Path,
    listener: Listener<ChangeAt<Self, Path>>,
  ): () => void;
  onSettingsChange<Name extends keyof this>(
    this: HasData<Name>,
    name: Name,
    listener: Listener<SettingsChange<Name, this[Name]>>,
  ): () => void;
  onSettingsChange<Self, Path extends SettingPath<Self>>(
    this: Members<Self>,
    path: Path,
    listener: Listener<SettingsChange<Path, SettingValue<Self, Path>>>,
  ): () => void;
  onSettingsChange<Self, const At extends AnyPath, Together extends boolean = false>(
    this: Members<Self>,
    path: CheckedPath<Self, At>,
    listener: PathListener<Self, At, Together>,
    options?: { together?: Together },
  ): () => void;
  onSettingsChange<Self, const Options extends { together?: boolean }>(
    this: Members<Self>,
    listener: BoxListener<Self, Options['together']>,
    options: Options,
  ): () => void;
  onSettingsChange<Name extends SettingName<this>>(
    name: Name,
    listener: Listener<SettingsChange<Name, this[Name & keyof this]>>,
  ): () => void;
  onSettingsChange(...args: unknown[]): () => void {
    const { reader } = boxOf(this);
    const hasPath = typeof args[0] !== 'function';
    const [listener, options = {}] = args.slice(Number(hasPath));
    if (typeof listener !== 'function') {
      throw misuse(
        reader.schema.label,
        'onSettingsChange takes a function, or a name and a function',
      );
    }
    const { together } = checkOptions('onSettingsChange', options as { together?: boolean }, {
      together: FLAG,
    });
    const { node, steps } = hasPath ? reader.locate(args[0], 'onSettingsChange') : {};
    // Now, a path that cannot be followed has someone to be thrown at.
    if (steps?.length) reader.readAt({ node: node!, steps });
    return reader.listeners.add(
      node?.setting.name,
      listener as (change: SettingsChange) => unknown,
      { steps, together },
    );
  }

  /**
   * Each setting's value, default, source, type, limits and labels; the location; the problems met.
   *
   * @example
   * app.inspectSettings().properties.port?.source; // 'environment'
   */
  inspectSettings(): SettingsReport {
    return inspectBox(boxOf(this).reader);
  }

  /**
   * Flushes, and stops following changes. With a synchronous store that is done on return.
   *
   * @example
   * await tenantSettings.closeSettings();
   */
  async closeSettings(): Promise<void> {
    await boxOf(this).close();
  }

  /**
   * `closeSettings()` for `using`.
   *
   * @example
   * using app = new AppSettings();
   */
  [Symbol.dispose](): void {
    // A failure of an asynchronous store goes to `onProblem`.
    boxOf(this)
      .close()
      ?.catch(() => {});
  }

  /**
   * `closeSettings()` for `await using`.
   *
   * @example
   * await using config = await Config.open({ store });
   */
  [Symbol.asyncDispose](): Promise<void> {
    return this.closeSettings();
  }

  /**
   * A plain copy of the settings. Secrets are left out.
   *
   * @example
   * const before = app.toJSON();
   */
  toJSON(): SettingsValues<this> {
    const { reader } = boxOf(this);
    return publicValues(reader, reader.root) as SettingsValues<this>;
  }
}

baseClasses.add(SettingsBox);

// Accessors, but declared above as fields, so that a subclass may give them initializers.
for (const name of CONTROL_NAMES) {
  Object.defineProperty(SettingsBox.prototype, name, {
    get(this: SettingsBox): unknown {
      return boxObjectOf(this).box.controls.get(name);
    },
    set(this: SettingsBox, value: unknown): void {
      const object = boxObjectOf(this);
      object.box.controls.set(name, value, () => object.isConstructing);
    },
  });
}

Object.defineProperty(SettingsBox.prototype, INSPECT, {
  value: inspectorFor((object) => [boxOf(object).reader, boxOf(object).reader.root]),
});

export async function openBox<Opened extends SettingsBox, Args extends unknown[]>(
  type: new (...args: Args) => Opened,
  args: Args,
  forced?: SettingsOptions,
): Promise<Opened> {
  const [object, box] = await whenReady(
    type,
    () => {
      const made = new type(...args);
      return [made, boxObjectOf(made).finish()] as const;
    },
    forced,
  );
  // Settles `saveDefault`, and picks up what changed before the watch began. A failure has gone to
  // `onProblem`.
  const domains = domainsOf(box.reader.connection);
  await Promise.all(domains.map((domain) => domain.refresh()));
  if (domains.some(({ isAsync }) => isAsync)) await box.actions.flush()?.catch(() => {});
  return object;
}
