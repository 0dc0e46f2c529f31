import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { redirect } from '../internal';
import { checkOptions, FUNCTION } from '../base/option-checks';
import { FileStore } from '../stores/file/file-store';
import type { SettingsStore } from '../stores/store';
import { runnerFunction } from './runner';
import { TestStore } from './test-store';

/** Options of `isolateSettings`. */
export interface IsolateOptions {
  /**
   * `folder` uses real files in a temporary folder, and points `SETTINGS_BOX_DIR` there. Default:
   * `memory`.
   *
   * @example
   * isolateSettings({ storage: 'folder' });
   */
  storage?: 'memory' | 'folder';
  /**
   * Stores that boxes may go on using. A `MemoryStore` or `TestStore` always may.
   *
   * @example
   * isolateSettings({ keep: (store) => store instanceof SqliteStore });
   */
  keep?: (store: SettingsStore) => boolean;
  /**
   * The runner's hook, where it is not global.
   *
   * @example
   * import { beforeEach } from 'vitest';
   * isolateSettings({ beforeEach });
   */
  beforeEach?: (hook: () => void) => unknown;
  /**
   * The runner's hook, where it is not global. Needed only for `folder`.
   *
   * @example
   * import { afterAll, beforeEach } from 'vitest';
   * isolateSettings({ storage: 'folder', beforeEach, afterAll });
   */
  afterAll?: (hook: () => void) => unknown;
}

/**
 * Where the suite's settings live.
 *
 * @example
 * const { store, directory } = isolateSettings({ storage: 'folder' });
 */
export interface Isolation<Store extends SettingsStore> {
  /**
   * The store that stands in for all others.
   *
   * @example
   * const { store } = isolateSettings();
   * test('saves nothing at start', () => expect(store.writes).toEqual([]));
   */
  readonly store: Store;
  /**
   * The temporary folder, if there is one.
   *
   * @example
   * const { directory } = isolateSettings({ storage: 'folder' });
   * const file = path.join(directory, 'AppSettings.json');
   */
  readonly directory: Store extends FileStore ? string : undefined;
}

/**
 * Isolates the running test file in a temporary folder of real files, emptied before each test.
 *
 * @example
 * const { directory } = isolateSettings({ storage: 'folder' });
 */
export function isolateSettings(
  options: IsolateOptions & { storage: 'folder' },
): Isolation<FileStore>;
/**
 * Gives the running test file its own settings, emptied before each test. Every box uses them,
 * whatever store it names, and that includes boxes that exist already.
 *
 * @example
 * const { store } = isolateSettings();
 */
export function isolateSettings(options?: IsolateOptions): Isolation<TestStore>;
export function isolateSettings(
  options: IsolateOptions = {},
): Isolation<SettingsStore> | Isolation<FileStore> {
  const { storage, keep, beforeEach, afterAll } = checkOptions('isolateSettings()', options, {
    storage: ["'memory' or 'folder'", (value) => value === 'memory' || value === 'folder'],
    keep: FUNCTION,
    beforeEach: FUNCTION,
    afterAll: FUNCTION,
  });
  const redirectTo = (store: SettingsStore): void => {
    redirect.replace = (asked) => (isInMemory(asked) || keep?.(asked) ? asked : store);
    redirect.generation = (redirect.generation ?? 0) + 1;
    for (const boxes of redirect.boxes) boxes().forEach((box) => box.restart());
  };
  const onEachTest = (startAfresh: () => void): void => {
    runnerFunction('beforeEach', beforeEach)(startAfresh);
    startAfresh();
  };

  if (storage !== 'folder') {
    const store = new TestStore();
    onEachTest(() => {
      store.clear();
      redirectTo(store);
    });
    return { store, directory: undefined };
  }

  const onEnd = runnerFunction('afterAll', afterAll);
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'settings-box-'));
  const store = new FileStore({ directory });
  const remove = (file: string): void => fs.rmSync(file, { recursive: true, force: true });
  onEachTest(() => {
    for (const name of fs.readdirSync(directory)) remove(path.join(directory, name));
    process.env.SETTINGS_BOX_DIR = directory;
    redirectTo(store);
  });
  onEnd(() => {
    // What still runs after the last test must not reach the real stores either.
    redirectTo(new TestStore());
    remove(directory);
  });
  return { store, directory };
}

/** By its location and not `instanceof`, which fails after `jest.resetModules()`. */
function isInMemory(store: SettingsStore): boolean {
  return 'clear' in store && /^memory-\d+:/.test(store.locate({ appName: 'any', domain: 'any' }));
}
