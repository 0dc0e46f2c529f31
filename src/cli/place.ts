/** Which store and domain a command works on, and the class that goes with them. */
import { type BoxClass, definitionOfClass } from '../box/box-class';
import type { Definition, Property } from '../box/declare/definition';
import { surfaceOf } from '../box/intercept/surface';
import { construct } from '../box/opening';
import { configure, type SettingsOptions } from '../box/options';
import type { SettingsBox } from '../box/settings-box';
import type { BoxState } from '../box/state';
import { optionsFor, targetOf } from '../box/storage/setup';
import { codeOf, SettingsError } from '../errors';
import { projectName } from '../stores/app-name';
import { FileStore } from '../stores/file/file-store';
import type { SettingsStore, StoreAddress, StoreContext, StoredData } from '../stores/store';
import { type Flags, UsageError } from './arguments';
import { loadClass } from './load-class';
import { complain } from './output';

export const CONTEXT: StoreContext = { report: complain };

export class Place {
  private constructor(
    readonly store: SettingsStore,
    readonly address: StoreAddress,
    private readonly type: BoxClass | undefined,
    /** What the flags say. It wins over whatever the class says. */
    private readonly overrides: SettingsOptions,
  ) {}

  static async of(flags: Flags, domain: string | undefined): Promise<Place> {
    const { app, dir, suite, module } = flags;
    const appName = app ?? projectName();
    const store = dir === undefined ? undefined : new FileStore({ directory: dir });
    if (module === undefined) {
      const address = { appName, suite, domain: domain ?? '' };
      if (appName ?? store ?? process.env.SETTINGS_BOX_DIR) {
        return new Place(store ?? new FileStore(), address, undefined, {});
      }
      throw new UsageError("Which app? Run this in the app's folder, or pass --app or --dir.");
    }

    // For a module that opens a box as it loads.
    configure({ appName, suite, store });
    const type = await loadClass(module, domain);
    const overrides = { appName: app, suite, store, domain, onProblem: complain };
    const definition = definitionOfClass(type);
    const target = targetOf(definition, optionsFor(definition, overrides));
    return new Place(target.store, target.address, type, overrides);
  }

  get location(): string {
    return this.store.locate(this.address);
  }

  get definition(): Definition | undefined {
    return this.type && definitionOfClass(this.type);
  }

  async read(): Promise<StoredData> {
    return this.store.read(this.address, CONTEXT);
  }

  /** By a stored key, in any letter case as the box reads it, or else by its name. */
  propertyFor(key: string): Property | undefined {
    const { properties = [], byName } = this.definition ?? {};
    return (
      properties.find(({ keys }) => keys.includes(key)) ??
      byName?.get(key) ??
      properties.find((property) => property.key.toLowerCase() === key.toLowerCase())
    );
  }

  /** Constructs the class as the app would, except that a required setting may be without a value. */
  async open(command: string, more?: SettingsOptions): Promise<[SettingsBox, BoxState]> {
    if (!this.type) {
      throw new UsageError(`${command} needs the class: --module <the file that exports it>.`);
    }
    try {
      const box = await construct(this.type, [], { ...this.overrides, ...more });
      return [box, surfaceOf(box).finish()];
    } catch (cause) {
      if (codeOf(cause) !== 'NO_SECRET_KEY') throw cause;
      const message = `${(cause as Error).message} For this command, the class or its module must do that.`;
      throw new SettingsError('NO_SECRET_KEY', message, { cause });
    }
  }
}
