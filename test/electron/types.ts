// Checked by `npm run types`, and never run.
import { persisted, SettingsBox } from 'settings-box';
import { exposeSettings, type RendererSettings } from 'settings-box/electron';

class Size {
  width = 1;
  grow() {}
}

class App extends SettingsBox {
  @persisted theme: 'light' | 'dark' = 'light';
  @persisted home = new URL('https://example.com/');
  @persisted sizes = new Map<string, Size>();
  @persisted seen?: Date;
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
  settings.onChange(
    (change) => change.name === 'theme' && (change.value satisfies 'light' | 'dark'),
  );
}
