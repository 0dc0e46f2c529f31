// Two people edit one record on the page.
import { IsNotEmpty, ValidateIf } from 'class-validator';
import { persisted, SettingsBox } from 'settings-box';
import { settingsHandler } from 'settings-box/ui';
import { fileOf, readJson } from '../support/files';
import { becomes, button, enter, field, open, page, useChromium } from '../support/page';
import { serve } from '../support/server';

class Plugin {
  enabled = true;
  volume = 5;
}

class App extends SettingsBox {
  @persisted headers: Record<string, string> = { a: '1', 'b.c': '2', d: '3' };
  @persisted({ type: () => Plugin, fillDefaults: true })
  plugins: Record<string, Plugin> = { ads: new Plugin(), lyrics: new Plugin() };
  @persisted @ValidateIf((app: App) => !app.plugins.ads!.enabled) @IsNotEmpty() licence = '';
}

const stored = () => readJson(fileOf('App'));

useChromium();

test('both keep theirs on two replicas that have not heard of each other', async () => {
  await open(new App({ watch: false }));
  const other = await page.context().newPage();
  await other.goto(
    await serve(settingsHandler(new App({ watch: false }), { authorize: () => true })),
  );
  const theirs = (label: string) => other.getByLabel(label, { exact: true });

  // Both are typing before either saves, so neither page shows what the other has done.
  await field('Headers, item 1: Value').fill('mine');
  await theirs('Headers, item 2: Value').fill('theirs');
  await theirs('Headers, item 2: Value').press('Enter');
  await becomes(() => stored().headers, { a: '1', 'b.c': 'theirs', d: '3' });
  await field('Headers, item 1: Value').press('Enter');
  await becomes(() => stored().headers, { a: 'mine', 'b.c': 'theirs', d: '3' });

  await theirs('Plugins, item 1: Value: Volume').fill('6');
  await field('Plugins, item 2: Value: Volume').fill('7');
  await theirs('Plugins, item 1: Value: Volume').press('Enter');
  await field('Plugins, item 2: Value: Volume').press('Enter');
  await becomes(() => stored().plugins, { ads: { volume: 6 }, lyrics: { volume: 7 } });
});

test('a rename, a removal and an edit that is taken back leave what has changed meanwhile', async () => {
  const { box } = await open(new App());
  await field('Headers, item 1: Name').fill('z');
  box.headers = { ...box.headers, e: '4' };
  await page.keyboard.press('Enter');
  await field('Headers, item 4: Name').waitFor();
  await button('Remove item 2 from Headers').click();
  await becomes(() => Object.keys(box.headers), ['z', 'd', 'e']);

  await field('Plugins, item 2: Value: Enabled').dblclick();
  await enter('Plugins, item 2: Value: Volume', '1');
  await becomes(() => ({ ...box.plugins.lyrics }), { enabled: true, volume: 1 });
});

test('an edit that is held does not undo what another has saved while it waited', async () => {
  const { box } = await open(new App());
  await field('Plugins, item 1: Value: Enabled').click();
  await page.locator('.pending').waitFor();
  box.plugins = { ...box.plugins, lyrics: { enabled: true, volume: 9 } };
  await enter('Licence', 'paid');
  await becomes(() => box.licence, 'paid');
  expect([box.plugins.ads!.enabled, box.plugins.lyrics!.volume]).toEqual([false, 9]);
});
