/** Which store and domain a command works on, and the class that goes with them. */
import { codeOf, SettingsError } from '../errors';
import { configure, MemoryStore, type SettingsOptions } from '../index';
import {
  type Box,
  type BoxClass,
  boxOf,
  openBox,
  type Outline,
  outlineOf,
  redirect,
  SectionState,
  statesIn,
  StoredValues,
  type TreeNode,
} from '../internal';
import { isJsonObject } from '../json';
import { isEnvelope } from '../secrets/envelope';
import { projectName } from '../stores/app-name';
import { FileStore } from '../stores/file/file-store';
import type { SettingsStore, StoreAddress, StoreContext, StoredData } from '../stores/store';
import { plist } from '../stores/plist';
import { yaml } from '../stores/yaml';
import { type Flags, UsageError } from './arguments';
import { loadClass } from './load-class';
import { complain } from './output';

export const CONTEXT: StoreContext = { report: complain };

export class Place {
  private constructor(
    readonly store: SettingsStore,
    readonly address: StoreAddress,
    /** Undefined without `--module`. */
    readonly outline?: Outline,
    private readonly type?: BoxClass,
    /** What the flags say. It wins over whatever the class says. */
    private readonly forced: SettingsOptions = {},
  ) {}

  static async of(flags: Flags, domain: string | undefined): Promise<Place> {
    const { app, suite, module } = flags;
    const appName = app ?? projectName();
    const store = storeFor(flags);
    if (module === undefined) {
      const address = { appName, suite, domain: domain ?? '' };
      if (appName ?? store ?? process.env.SETTINGS_BOX_DIR) {
        return new Place(store ?? new FileStore(), address);
      }
      throw new UsageError("Which app? Run this in the app's folder, or pass --app or --dir.");
    }

    // For a module that opens a box as it loads.
    configure({ appName, suite, store });
    const type = await loadClass(module, domain);
    const given = Object.entries({ appName: app, suite, store, domain, onProblem: complain });
    const forced = Object.fromEntries(given.filter(([, value]) => value !== undefined));
    const outline = outlineOf(type, forced);
    return new Place(outline.storage.store, outline.storage.address, outline, type, forced);
  }

  get location(): string {
    return this.store.locate(this.address);
  }

  async read(): Promise<StoredData> {
    return this.store.read(this.address, CONTEXT);
  }

  /** The setting or section with that stored key or path, in any letter case as the box reads it, or else that name. */
  nodeFor(key: string): TreeNode | undefined {
    const within = (section: SectionState): TreeNode[] =>
      section.children.flatMap((child) => [
        child,
        ...(child instanceof SectionState ? within(child) : []),
      ]);
    const nodes = this.outline ? within(this.outline.root) : [];
    const spellings = ({ setting }: TreeNode): string[] =>
      setting.storedPaths.map((path) => path.join('.'));
    return (
      nodes.find((node) => spellings(node).includes(key)) ??
      this.outline?.root.find(key) ??
      nodes.find((node) => spellings(node)[0]!.toLowerCase() === key.toLowerCase())
    );
  }

  /** The stored paths of the secrets that `data` holds as plain text. */
  plainSecretsIn(data: StoredData): (readonly string[])[] {
    if (
      this.outline?.mayMissSecrets &&
      [...data.values()].some((json) => isJsonObject(json) && !isEnvelope(json))
    ) {
      throw new UsageError(
        'The class cannot be constructed without arguments, so its sections and their secrets are not known. Export a subclass that can, or leave --module out to see the data as it is stored.',
      );
    }
    const stored = new StoredValues(data);
    return (this.outline ? statesIn(this.outline.root) : [])
      .filter(({ setting }) => setting.options.secret)
      .flatMap(({ setting }) => stored.findAll(setting))
      .filter(({ json, isObstacle }) => !isObstacle && !isEnvelope(json))
      .map(({ path }) => path);
  }

  /** Constructs the class as the app would, except that a required setting may be without a value. */
  async open(command: string, more?: SettingsOptions): Promise<Box> {
    if (!this.type) {
      throw new UsageError(`${command} needs the class: --module <the file that exports it>.`);
    }
    try {
      return boxOf(await openBox(this.type, [], { ...this.forced, ...more }));
    } catch (cause) {
      if (codeOf(cause) !== 'NO_SECRET_KEY') throw cause;
      const message = `${(cause as Error).message} For this command, the class or its module must do that.`;
      throw new SettingsError('NO_SECRET_KEY', message, { cause });
    }
  }

  /** A box that shows the initializers: no real store is opened, and no real key is needed. */
  openBlank(command: string): Promise<Box> {
    const nowhere = new MemoryStore();
    redirect.replace = (): MemoryStore => nowhere;
    return this.open(command, {
      env: {},
      overrides: [],
      defaults: [],
      secretKey: new Uint8Array(32),
    });
  }
}

function storeFor({ dir, file }: Flags): FileStore | undefined {
  if (file === undefined) return dir === undefined ? undefined : new FileStore({ directory: dir });
  if (dir !== undefined) throw new UsageError('Pass --file or --dir, not both.');
  const format = /\.ya?ml$/i.test(file) ? yaml : /\.plist$/i.test(file) ? plist : undefined;
  return new FileStore({ file, format });
}
