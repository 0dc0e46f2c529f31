// Checked by `npm run types`, and never run.
import { persisted, SettingsBox, SettingsSection } from 'settings-box';
import { exposeSettings, type RendererSettings } from 'settings-box/electron';

class Size {
  width = 1;
  grow() {}
}

class Db extends SettingsSection {
  @persisted port = 5432;
  @persisted url = new URL('https://example.com/');
}

class App extends SettingsBox {
  @persisted theme: 'light' | 'dark' = 'light';
  @persisted home = new URL('https://example.com/');
  @persisted sizes = new Map<string, Size>();
  @persisted seen?: Date;
  @persisted db = new Db();
}

export async function types(
  settings: RendererSettings<App>,
  few: RendererSettings<Pick<App, 'theme'>>,
) {
  exposeSettings(new App(), { properties: ['theme'] });
  // @ts-expect-error: not a setting
  exposeSettings(new App(), { properties: ['them'] });

  const { home, seen, sizes } = await settings.get();
  void [home satisfies string, seen satisfies Date | undefined];
  // @ts-expect-error: methods do not cross
  sizes.get('a')!.grow();
  // @ts-expect-error: not a theme
  await settings.set({ theme: 'pink' });
  // @ts-expect-error: not exposed
  await few.reset('home');
  exposeSettings(new App(), { properties: ['db', 'db.port'] });
  await settings.set({ db: { port: 1 }, 'db.url': 'https://example.org/' });
  // @ts-expect-error: not a number
  await settings.set({ 'db.port': 'high' });
  await settings.reset('db', 'db.port');
  // @ts-expect-error: not a field
  await settings.reset('db.pot');
  await settings.set({ theme: 'dark', 'sizes.a.width': 2, 'sizes.b': { width: 1 } });
  await settings.set({ [`sizes.${String(home)}.width`]: 2 });
  // @ts-expect-error: not a number
  await settings.set({ theme: 'dark', 'sizes.a.width': 'wide' });
  // @ts-expect-error: not a field
  await settings.set({ theme: 'dark', 'sizes.a.widht': 2 });
  // @ts-expect-error: not a setting
  await settings.set({ theme: 'dark', them: 'dark' });
  await settings.reset('theme', 'sizes.a', 'sizes.a\\.b.width', `sizes.${String(home)}`);
  // @ts-expect-error: not a field
  await settings.reset('theme', 'sizes.a.widht');
  const standIn: Pick<typeof settings, 'set' | 'reset'> = {
    set: async (values) => void values,
    reset: async (...names: string[]) => void names,
  };
  void standIn;
  void (settings.getSnapshot()?.db.url satisfies string | undefined);
  settings.onChange((change) => change.name === 'db.url' && (change.value satisfies string));
  settings.onChange(
    (change) => change.name === 'theme' && (change.value satisfies 'light' | 'dark'),
  );
}
