// Checked by the compiler alone: each @ts-expect-error fails the build if the line compiles.
import {
  getSetting,
  type Json,
  persisted,
  setSetting,
  SettingsBox,
  type SettingsByPath,
  SettingsSection,
} from 'settings-box';

type Equal<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** `typeOf(value).is<Type>(true)` compiles only if that is exactly the value's type. */
declare function typeOf<Actual>(value: Actual): { is<Type>(proof: Equal<Actual, Type>): void };

class Plugin {
  enabled = true;
  mode: 'on' | 'off' = 'on';
  tags: string[] = [];
  mute() {}
}

class Db extends SettingsSection {
  @persisted port = 5432;
  @persisted options: Record<string, string> = {};
}

interface Tree {
  name: string;
  children: Tree[];
}

class App extends SettingsBox {
  @persisted theme: 'light' | 'dark' = 'light';
  @persisted plugins: Record<string, Plugin> = {};
  @persisted hosts = [{ name: 'a' }];
  @persisted point: [number, string] = [0, ''];
  @persisted byId = new Map<number, Plugin>();
  @persisted ports: Record<number, boolean> = {};
  @persisted db = new Db();
  @persisted({ section: true }) window = { width: 800, title: '' };
  @persisted proxy?: { host: string };
  @persisted auth: { kind: 'none' } | { kind: 'token'; token: string } = { kind: 'none' };
  @persisted tree: Tree = { name: '', children: [] };
  @persisted since = new Date();
  @persisted extra: Record<string, unknown> = {};
  @persisted json: Json = null;
  @persisted blank = {};
  @persisted 'log.level' = 1;

  inside(id: string) {
    typeOf(getSetting(this, `plugins.${id}.enabled`)).is<boolean | undefined>(true);
    setSetting(this, ['plugins', id, 'mode'], 'off');
    this.resetSettings(`plugins.${id}`, 'theme');
    this.updateSettings({ 'plugins.ads.mode': 'off', theme: 'dark' });
    this.onSettingsChange('hosts.0.name', ({ value }) => value?.length);
    this.onSettingsChange('db', (changes) => changes.length, { together: true });
    this.onSettingsChange((changes) => changes.map(({ name }) => name), { together: true });
    // @ts-expect-error misspelt
    getSetting(this, `plugins.${id}.enabeld`);
    // @ts-expect-error wrong type
    setSetting(this, 'plugins.ads.enabled', 1);
  }
}

export function reading(app: App, id: string, index: number, steps: string[], loose: any) {
  typeOf(getSetting(app, 'theme')).is<'light' | 'dark'>(true);
  typeOf(getSetting(app, 'db')).is<Db>(true);
  typeOf(getSetting(app, 'db.port')).is<number>(true);
  typeOf(getSetting(app, 'log.level')).is<number>(true);
  typeOf(getSetting(app, 'point.1')).is<string>(true);
  typeOf(getSetting(app, 'db.options.ssl')).is<string | undefined>(true);
  typeOf(getSetting(app, 'plugins.ads')).is<Plugin | undefined>(true);
  typeOf(getSetting(app, `plugins.${id}`)).is<Plugin | undefined>(true);
  typeOf(getSetting(app, `plugins.x-${id}.enabled`)).is<boolean | undefined>(true);
  typeOf(getSetting(app, 'plugins.a\\.b.enabled')).is<boolean | undefined>(true);
  typeOf(getSetting(app, ['plugins', 'a.b', 'tags', 0])).is<string | undefined>(true);
  typeOf(getSetting(app, ['plugins', id, 'enabled'])).is<boolean | undefined>(true);
  typeOf(getSetting(app, `hosts.${index}.name`)).is<string | undefined>(true);
  typeOf(getSetting(app, ['byId', index, 'enabled'])).is<boolean | undefined>(true);
  typeOf(getSetting(app, 'ports.80')).is<boolean | undefined>(true);
  typeOf(getSetting(app, 'proxy.host')).is<string | undefined>(true);
  typeOf(getSetting(app, 'auth.kind')).is<'none' | 'token'>(true);
  typeOf(getSetting(app, 'auth.token')).is<string | undefined>(true);
  typeOf(getSetting(app, 'tree.children.0.children.1.children.2.children.3.name')).is<string | undefined>(true);
  typeOf(getSetting(app, 'json.a.0')).is<Json | undefined>(true);
  typeOf(getSetting(app, index ? 'theme' : 'db.port')).is<'light' | 'dark' | number>(true);

  typeOf(getSetting(app, id)).is<unknown>(true);
  typeOf(getSetting(app, steps)).is<unknown>(true);
  typeOf(getSetting(app, ['plugins', ...steps])).is<unknown>(true);
  typeOf(getSetting(app, `db.${id}`)).is<unknown>(true);
  typeOf(getSetting(app, 'extra.a.b')).is<unknown>(true);
  typeOf(getSetting(app, 'blank.a')).is<unknown>(true);
  typeOf(getSetting(app as SettingsBox, id)).is<unknown>(true);
  getSetting(loose, 'any.thing');
  getSetting(app, loose);

  // @ts-expect-error misspelt
  getSetting(app, 'them');
  // @ts-expect-error misspelt
  getSetting(app, ['plugins', id, 'enabeld']);
  // @ts-expect-error one of the two is misspelt
  getSetting(app, index ? 'theme' : 'db.prot');
  // @ts-expect-error a method
  getSetting(app, 'plugins.ads.mute');
  // @ts-expect-error a member of the base class
  getSetting(app, 'disableAutoSave');
  // @ts-expect-error into a number
  getSetting(app, 'db.port.x');
  // @ts-expect-error into text
  getSetting(app, 'theme.length');
  // @ts-expect-error into a date
  getSetting(app, 'since.x');
  // @ts-expect-error a list goes by positions
  getSetting(app, 'hosts.length');
  // @ts-expect-error its keys are numbers
  getSetting(app, 'byId.size');
  // @ts-expect-error no box
  getSetting({ theme: 1 }, 'theme');
  // @ts-expect-error the entry may be missing
  const isOn: boolean = getSetting(app, 'plugins.ads.enabled');
  return isOn;
}

export function writing(app: App, id: string, steps: string[]) {
  setSetting(app, 'theme', 'dark');
  setSetting(app, `plugins.${id}.mode`, 'off');
  setSetting(app, ['plugins', id], new Plugin());
  setSetting(app, 'hosts.1', { name: 'b' });
  setSetting(app, 'proxy', undefined);
  setSetting(app, id, 1);
  // @ts-expect-error not in the union
  setSetting(app, `plugins.${id}.mode`, 'dim');
  // @ts-expect-error a reset removes an entry
  setSetting(app, 'plugins.ads', undefined);
  // @ts-expect-error misspelt
  setSetting(app, 'hosts.0.nmae', 'b');

  app.resetSettings('theme', 'plugins.ads', `plugins.${id}.mode`, ['hosts', 0], id, steps);
  app.resetSettings(...steps);
  // @ts-expect-error misspelt
  app.resetSettings('plugins.ads', `plugins.${id}.mdoe`);
  // @ts-expect-error misspelt
  app.resetSettings(id, ['hosts', 0, 'nmae']);

  app.updateSettings({ 'plugins.ads.mode': 'off', 'hosts.0': { name: 'b' }, db: { port: 1 } });
  app.updateSettings({ [`plugins.${id}.enabled`]: true, theme: 'dark' });
  // @ts-expect-error not in the union
  app.updateSettings({ 'plugins.ads.mode': 'dim' });
  // @ts-expect-error misspelt
  app.updateSettings({ theme: 'dark', 'plugins.ads.mdoe': 'off' });
  // @ts-expect-error an entry is replaced whole
  app.updateSettings({ 'plugins.ads': { enabled: true } });
  // @ts-expect-error the sets hold whole settings
  app.excludedProperties.add('plugins.ads');
}

export function listening(app: App, id: string) {
  app.onSettingsChange(`plugins.${id}.enabled`, ({ value }) => typeOf(value).is<boolean | undefined>(true));
  app.onSettingsChange(['hosts', 0], ({ previous }) => typeOf(previous).is<{ name: string } | undefined>(true));
  app.onSettingsChange(id, ({ value }) => typeOf(value).is<unknown>(true));
  app.onSettingsChange('theme', ({ value }) => value.length, { together: false });
  // @ts-expect-error misspelt
  app.onSettingsChange('plugins.ads.enabeld', () => {});

  const together = { together: true } as const;
  app.onSettingsChange((all) => all.map((one) => one.name === 'db.port' && one.value.toFixed()), { together: true });
  app.onSettingsChange('db', (all) => all.map((one) => one.name === 'db.port' && one.value.toFixed()), { together: true });
  app.onSettingsChange('window', (all) => all.map((one) => one.name === 'window.width' && one.value.toFixed()), together);
  app.onSettingsChange('plugins.ads.mode', ([one]) => typeOf(one!.value).is<'on' | 'off' | undefined>(true), together);
  // @ts-expect-error it gets a list
  app.onSettingsChange('theme', ({ value }) => value, together);
  // @ts-expect-error misspelt
  app.onSettingsChange('db.prot', () => {}, together);
  // @ts-expect-error misspelt option
  app.onSettingsChange(() => {}, { togehter: true });
}

export const sources = [
  new App({
    overrides: { 'plugins.ads.mode': 'off', 'hosts.0.name': 'b', 'db.options.ssl': 'on', theme: 'dark' } satisfies SettingsByPath<App>,
    defaults: { db: { port: 1 }, 'plugins.ads': new Plugin(), 'byId.1.enabled': true, 'extra.a.b': 1 } satisfies SettingsByPath<App>,
  }),
  // @ts-expect-error misspelt
  { 'plugin.ads.mode': 'off' } satisfies SettingsByPath<App>,
  // @ts-expect-error misspelt
  { 'hosts.0.nmae': 'b' } satisfies SettingsByPath<App>,
  // @ts-expect-error not in the union
  { 'plugins.ads.mode': 'dim' } satisfies SettingsByPath<App>,
  // @ts-expect-error wrong type
  { 'db.options.ssl': true } satisfies SettingsByPath<App>,
];

export class Generic<Value> extends SettingsBox {
  @persisted value!: Value;
  @persisted counts: Record<string, number> = {};

  inside() {
    setSetting(this, 'counts.a', (getSetting(this, 'counts.a') ?? 0) + 1);
  }
}

// An override that was written before there were options.
export class Overriding extends App {
  override onSettingsChange(first: string | ((change: any) => void), second?: ((change: any) => void)) {
    return () => void [first, second];
  }
}
