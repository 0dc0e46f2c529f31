// Renders a service's config for the README and the docs: npm run screenshot
// The page's font is Inter, if that is installed.
import { IsInt, Max, Min } from 'class-validator';
import { MemoryStore, persisted, settings, SettingsBox, SettingsSection } from 'settings-box';
import { settingsHandler } from 'settings-box/ui';
import { launchChromium } from '../test/support/browser';
import { closeServers, serve } from '../test/support/server';

class Pool extends SettingsSection {
  @persisted({ description: 'Connections that stay open.' }) @IsInt() @Min(1) @Max(64) size = 10;
  @persisted({ unit: 's' }) idleTimeout = 30;
  @persisted checkConnections = true;
}

class Database extends SettingsSection {
  @persisted host = 'localhost';
  @persisted({ secret: true }) password = '';
  @persisted({ title: 'Isolation', choices: ['readCommitted', 'serializable'] }) level =
    'readCommitted';
  @persisted pool = new Pool();
}

class Feature extends SettingsSection {
  @persisted enabled = true;
  @persisted endpoint = '';
  @persisted timeout = 30;
}

@settings({ domain: 'orders', envPrefix: 'APP', env: { APP_DATABASE_HOST: 'db.internal' } })
class Orders extends SettingsBox {
  @persisted maintenance = false;
  @persisted database = new Database();
  @persisted cache = new Feature();
  @persisted mail = new Feature();
  @persisted payments = new Feature();
  @persisted storage = new Feature();
  @persisted webhooks = new Feature();
}

async function main(): Promise<void> {
  const box = new Orders({ store: new MemoryStore(), secretKey: Buffer.alloc(32) });
  box.database.pool.size = 24;
  const url = await serve(settingsHandler(box, { authorize: () => true }));
  const browser = await launchChromium();
  const page = await browser.newPage({
    viewport: { width: 880, height: 545 },
    deviceScaleFactor: 2,
  });
  await page.goto(url);
  await page.getByRole('button', { name: 'Database' }).click();
  await page.screenshot({ path: 'docs/page.png' });
  await browser.close();
  closeServers();
}

void main();
