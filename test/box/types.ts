// Checked by the compiler alone: each @ts-expect-error fails the build if the line compiles.
import {
  persisted,
  type SettingName,
  settings,
  SettingsBox,
  type SettingsValues,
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
