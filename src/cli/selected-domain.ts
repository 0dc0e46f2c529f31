/** Which store and domain a command works on, and the class that goes with them. */
import { codeOf, SettingsError, suggest } from '../base/errors';
import { configure, type SettingsOptions } from '../index';
import {
  blankBoxOf,
  type BoxCore,
  type BoxClass,
  boxOf,
  openBox,
  type ClassLayout,
  layoutOf,
} from '../internal';
import { assumeAppName, projectName } from '../stores/app-name';
import { FileStore } from '../stores/file/file-store';
import type {
  SettingsStore,
  StoreAddress,
  StoreContext,
  StoredChanges,
  StoredData,
} from '../stores/store';
import { plist } from '../stores/formats/plist';
import { yaml } from '../stores/formats/yaml';
import { type Flags, UsageError } from './arguments';
import { loadClass } from './load-class';
import { complain } from './output';

const CONTEXT: StoreContext = { report: complain };

export class SelectedDomain {
  private constructor(
    readonly store: SettingsStore,
    readonly address: StoreAddress,
    /** Undefined without `--module`. */
    readonly layout?: ClassLayout,
    private readonly type?: BoxClass,
    /** What the flags say. It wins over whatever the class says. */
    private readonly forced: SettingsOptions = {},
  ) {}

  static async of(flags: Flags, domain: string | undefined): Promise<SelectedDomain> {
    const { app, suite, module } = flags;
    const appName = app ?? projectName();
    const store = storeFor(flags);
    if (module === undefined) {
      const address = { appName, suite, domain: domain ?? '' };
      if (appName ?? store ?? process.env.SETTINGS_BOX_DIR) {
        return new SelectedDomain(store ?? new FileStore(), address);
      }
      throw new UsageError("Which app? Run this in the app's folder, or pass --app or --dir.");
    }

    // Not as an option: a database has the name in its keys only if the app has chosen one.
    assumeAppName(appName);
    // The module may open a box as it loads, and that box has to follow the flags too.
    configure({ appName: app, suite, store });
    const type = await loadClass(module, domain);
    const given = Object.entries({ appName: app, suite, store, domain, onProblem: complain });
    const forced = Object.fromEntries(given.filter(([, value]) => value !== undefined));
    let layout = layoutOf(type, forced);
    if (await isOnlyUnder(appName, layout.spec.store, layout.spec.address)) {
      configure({ appName });
      layout = layoutOf(type, forced);
    }
    return new SelectedDomain(layout.spec.store, layout.spec.address, layout, type, forced);
  }

  get location(): string {
    return this.store.locate(this.address);
  }

  /** Throws if the domain holds nothing, since a misspelt name is the likeliest cause. */
  async readExisting(): Promise<StoredData> {
    const data = await this.store.read(this.address, CONTEXT);
    if (data.size > 0) return data;
    const { domain } = this.address;
    const known = await this.listDomains();
    if (known.includes(domain)) return data;
    const advice = known.length > 0 ? suggest(domain, known) : 'Check --app, --dir and --suite.';
    throw new SettingsError('UNKNOWN_SETTING', `Nothing is stored at ${this.location}. ${advice}`);
  }

  /** The domains of the same app and suite. */
  async listDomains(): Promise<string[]> {
    return (await this.store.list?.(this.address)) ?? [];
  }

  async update(change: (current: StoredData) => StoredChanges): Promise<void> {
    await this.store.update(this.address, change, CONTEXT);
  }

  /** Constructs the class as the app would, except that a required setting may be without a value. */
  async open(command: string): Promise<BoxCore> {
    const type = this.#typeFor(command);
    try {
      return boxOf(await openBox(type, [], this.forced));
    } catch (cause) {
      if (codeOf(cause) !== 'NO_SECRET_KEY') throw cause;
      const message = `${(cause as Error).message} For this command, the class or its module must do that.`;
      throw new SettingsError('NO_SECRET_KEY', message, { cause });
    }
  }

  blank(command: string): BoxCore {
    return blankBoxOf(this.#typeFor(command), this.forced);
  }

  #typeFor(command: string): BoxClass {
    if (this.type) return this.type;
    throw new UsageError(`${command} needs the class: --module <the file that exports it>.`);
  }
}

/** For the commands that describe the class, and need no stored data. */
export async function openBlank(
  command: string,
  flags: Flags,
  domain: string | undefined,
): Promise<BoxCore> {
  // With a folder given, the app's name is not needed. Nothing is read from it or written to it.
  const selected = await SelectedDomain.of({ ...flags, dir: '.', file: undefined }, domain);
  return selected.blank(command);
}

/** Is the domain stored under this name alone, as when the app chooses it outside the module? */
async function isOnlyUnder(
  appName: string | undefined,
  store: SettingsStore,
  address: StoreAddress,
): Promise<boolean> {
  const named = { ...address, appName: address.appName ?? appName };
  if (store.locate(named) === store.locate(address)) return false;
  const isEmpty = async (one: StoreAddress): Promise<boolean> =>
    (await store.read(one, { report() {} })).size === 0;
  return (await isEmpty(address)) && !(await isEmpty(named));
}

function storeFor({ dir, file }: Flags): FileStore | undefined {
  if (file === undefined) return dir === undefined ? undefined : new FileStore({ directory: dir });
  if (dir !== undefined) throw new UsageError('Pass --file or --dir, not both.');
  const format = /\.ya?ml$/i.test(file) ? yaml : /\.plist$/i.test(file) ? plist : undefined;
  return new FileStore({ file, format });
}
