// Renders the Electron example's preferences for the README: npm run screenshot
import { MemoryStore } from 'settings-box';
import { settingsHandler } from 'settings-box/ui';
import { Preferences } from '../examples/electron/src/preferences';
import { launchChromium } from '../test/support/browser';
import { closeServers, serve } from '../test/support/server';

async function main(): Promise<void> {
  const box = new Preferences({ store: new MemoryStore(), secretKey: Buffer.alloc(32) });
  box.fontSize = 18;
  const url = await serve(settingsHandler(box, { authorize: () => true }));
  const browser = await launchChromium();
  const page = await browser.newPage({
    viewport: { width: 820, height: 430 },
    deviceScaleFactor: 2,
  });
  await page.goto(url);
  await page.getByRole('slider').waitFor();
  await page.screenshot({ path: 'docs/page.png' });
  await browser.close();
  closeServers();
}

void main();
