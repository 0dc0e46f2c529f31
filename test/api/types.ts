// Checked by the compiler alone: each @ts-expect-error fails the build if the line compiles.
import {
  persisted,
  type SettingName,
  settings,
  type SettingPath,
  SettingsBox,
  type SettingsOptions,
  SettingsSection,
  type SettingsValues,
  type SettingValue,
} from 'settings-box';

type Equal<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function same<A, B>(proof: Equal<A, B>): void;

@settings({ migrations: { 2: (data: { size?: number }) => delete data.size } })
export class App extends SettingsBox {
  @persisted theme: 'light' | 'dark' = 'light';
  @persisted() fontSize = 14;
  @persisted({ type: () => Date }) lastSync?: Date;
  @persisted anything: unknown = null;
  @persisted({ type: () => BigInt }) path: bigint[] = [];

  override disableAutoSave = true;
  override excludedProperties = new Set(['theme']);

  zoom() {
    this.resetSettings('theme', 'lastSync');
    this.updateSettings({ theme: 'dark', fontSize: 1 });
    this.updateSettings((app) => void app.fontSize++);
    this.excludedResetProperties.add('theme');
    this.onSettingsChange('fontSize', ({ value }) => value.toFixed());
    this.onSettingsChange(({ name, source }) => [name, source]);
    // @ts-expect-error misspelt
    this.resetSettings('them');
    // @ts-expect-error a method
    this.resetSettings('zoom');
    // @ts-expect-error wrong type
    this.updateSettings({ fontSize: '1' });
    // @ts-expect-error misspelt
    this.excludedResetProperties.add('them');
  }
}

export async function use(app: App) {
  type Names = 'theme' | 'fontSize' | 'lastSync' | 'anything' | 'path';
  same<SettingName<App>, Names>(true);
  same<keyof SettingsValues<App>, Names>(true);
  same<ReturnType<App['toJSON']>['theme'], 'light' | 'dark'>(true);
  const boxes = [App.shared(), await App.open({ suite: 'a' })] as const;
  same<typeof boxes, readonly [App, App]>(true);
  void boxes;

  app.resetSettings();
  app.resetSettings('anything', 'theme');
  app.updateSettings({ anything: 1, lastSync: undefined });
  app.onSettingsChange('theme', (change) =>
    same<typeof change.value, 'light' | 'dark'>(!!change as true),
  );
  app.onSettingsChange('lastSync', (change) =>
    same<typeof change.previous, Date | undefined>(!!change as true),
  );
  app.onSettingsChange('anything', (change) =>
    same<typeof change.value, unknown>(!!change as true),
  );
  app.onSettingsChange((change) => change.name === 'fontSize' && change.value.toFixed());
  const base: SettingsBox = app;
  base.onSettingsChange(({ name }) => name.length);

  // @ts-expect-error misspelt
  app.resetSettings('them');
  // @ts-expect-error a method
  app.resetSettings('zoom');
  // @ts-expect-error a member of the base class
  app.resetSettings('disableAutoSave');
  // @ts-expect-error not in the union
  app.updateSettings({ theme: 'blue' });
  // @ts-expect-error misspelt
  app.updateSettings({ theme: 'dark', fontsize: 1 });
  // @ts-expect-error misspelt
  app.onSettingsChange('them', () => {});
  // @ts-expect-error misspelt
  app.excludedAutoSaveProperties.add('them');
  // @ts-expect-error misspelt option
  return new App({ domian: 'a' });
}

export class Mistakes extends SettingsBox {
  // @ts-expect-error misspelt option
  @persisted({ kye: 'a' }) a = 1;
  // @ts-expect-error static
  @persisted static b = 1;
}

export class NoBox {
  // @ts-expect-error not a SettingsBox
  @persisted a = 1;
}

class Pool extends SettingsSection {
  @persisted size = 1;
}

class Database extends SettingsSection {
  @persisted port = 5432;
  @persisted password?: string;
  @persisted pool = new Pool();
}

interface Tree {
  name: string;
  left: Tree;
}

export class Config extends SettingsBox {
  @persisted db = new Database();
  @persisted({ section: true }) window = { width: 800, tabs: ['a'] };
  @persisted since = new Date();

  inside() {
    this.resetSettings('db.pool.size', 'db', 'since');
    this.updateSettings({ db: { port: 1 } });
    this.excludedProperties.add('db.port');
    this.onSettingsChange('db.port', ({ value }) => value.toFixed());
    // @ts-expect-error misspelt
    this.resetSettings('db.prot');
    // @ts-expect-error misspelt
    this.onSettingsChange('db.prot', () => {});
    // @ts-expect-error wrong type
    this.updateSettings({ db: { port: '1' } });
  }
}

export async function useSections(config: Config, forest: SettingsBox & { tree: Tree }) {
  type DbPaths = 'db' | 'db.port' | 'db.password' | 'db.pool' | 'db.pool.size';
  same<SettingPath<Config>, DbPaths | 'window' | 'window.width' | 'window.tabs' | 'since'>(true);
  same<SettingName<Config>, 'db' | 'window' | 'since'>(true);
  same<SettingValue<Config, 'db.password'>, string | undefined>(true);
  same<Awaited<ReturnType<typeof Config.openShared<Config, []>>>, Config>(true);

  config.db = { port: 1, pool: { size: 2 } };
  config.resetSettings('db.pool', 'window.width');
  config.updateSettings({ db: { pool: { size: 2 } }, window: { width: 1 }, 'db.port': 1 });
  config.excludedResetProperties.add('window.tabs');
  config.onSettingsChange('window.width', (change) =>
    same<typeof change.value, number>(!!change as true),
  );
  config.onSettingsChange('db.pool.size', (change) =>
    same<typeof change.value, number>(!!change as true),
  );
  config.onSettingsChange(
    'db',
    (change) => change.name === 'db.pool.size' && change.value.toFixed(),
  );
  config.onSettingsChange((change) => change.name === 'db.port' && change.value.toFixed());
  forest.resetSettings('tree.left.name');

  // @ts-expect-error misspelt
  config.resetSettings('db.prot');
  // @ts-expect-error a date has no fields
  config.resetSettings('since.getTime');
  // @ts-expect-error a list is one value
  config.resetSettings('window.tabs.length');
  // @ts-expect-error misspelt
  config.excludedProperties.add('db.prot');
  // @ts-expect-error misspelt
  config.onSettingsChange('db.pool.sise', () => {});
  // @ts-expect-error misspelt
  config.updateSettings({ db: { prot: 1 } });
  // @ts-expect-error wrong type
  config.updateSettings({ 'db.port': '1' });
}

type Constructor<Instance> = new (...args: any[]) => Instance;

export function withLocale<Base extends Constructor<SettingsBox>>(base: Base) {
  class Localized extends base {
    @persisted locale = 'en';
  }
  return Localized;
}

export function withZoom<Base extends Constructor<SettingsBox>>(base: Base) {
  class Zoomed extends base {
    @persisted zoom = 1;
  }
  return Zoomed;
}

export class Mixed extends withZoom(withLocale(Config)) {
  @persisted own = true;
}

export class MixedOnBase extends withLocale(SettingsBox) {
  @persisted own = true;
}

export async function useMixins() {
  const mixed = await Mixed.open();
  mixed.resetSettings('locale', 'zoom', 'db.port');
  return [Mixed.shared().locale.length, mixed.zoom.toFixed(), mixed.own, MixedOnBase.shared().own];
}

export class Generic<Value, Text extends string> extends SettingsBox {
  @persisted value!: Value;
  @persisted text!: Text;
  @persisted count = 1;

  inside() {
    this.resetSettings('count');
    this.updateSettings({ count: 2 });
    this.onSettingsChange('count', ({ value }) => value.toFixed());
    this.excludedProperties.add('count');
  }
}

export class Overriding extends App {
  override resetSettings(...names: (keyof this)[]) {
    void names;
  }
}

export function useIndirectly(app: App, { migrations }: SettingsOptions) {
  app.resetSettings.bind(app)('theme');
  app.onSettingsChange.bind(app)('theme', () => {});
  app.excludedProperties.has.bind(app.excludedProperties)('theme');
  same<Parameters<App['resetSettings']>, SettingName<App>[]>(true);
  migrations![2]!({});
  return new App({
    migrations: { 2: (data, { confVersion }) => (data.from = confVersion?.length) },
  });
}
