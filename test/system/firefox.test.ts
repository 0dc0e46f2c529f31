// The page's main flows in an ordinary Firefox, which Puppeteer drives over WebDriver BiDi.
import puppeteer, { type Browser, type ElementHandle, type Page } from 'puppeteer-core';
import { settingsHandler, type SettingsHandlerOptions } from 'settings-box/ui';
import { executable } from '../support/browser';
import { LargeApp, type Service } from '../support/large-app';
import { becomes } from '../support/page';
import { serve } from '../support/server';

let browser: Browser;
let page: Page;
let errors: unknown[];

beforeAll(async () => {
  browser = await puppeteer.launch({
    browser: 'firefox',
    executablePath: executable('FIREFOX', 'firefox-esr', 'firefox'),
    timeout: 100_000,
    defaultViewport: { width: 1100, height: 1000 },
    // Firefox would ask its makers' servers for updates and lists. The tests need no name resolved.
    extraPrefsFirefox: {
      'network.dns.disabled': true,
      'network.trr.mode': 5,
      'network.captive-portal-service.enabled': false,
      'network.connectivity-service.enabled': false,
      'browser.region.network.url': '',
      'dom.push.connection.enabled': false,
      'extensions.systemAddon.update.enabled': false,
    },
  });
});
afterAll(() => browser.close());
afterEach(async () => {
  await page.close();
  // Firefox looks for an icon of its own accord, and the page's policy lets no image in.
  expect(errors.filter((error) => !String(error).includes('favicon.ico'))).toEqual([]);
});

async function open(options?: Partial<SettingsHandlerOptions<Service>>) {
  const box = new LargeApp();
  errors = [];
  page = await browser.newPage();
  page.on('pageerror', (error) => errors.push(error));
  await page.goto(await serve(settingsHandler(box, { authorize: () => true, ...options })));
  await find('.row');
  return box;
}

const ROOT = "document.querySelector('settings-page').shadowRoot";

/** Waits for an element of the page. */
async function find(selector: string) {
  const query = `${ROOT}.querySelector(${JSON.stringify(selector)})`;
  await becomes(() => page.evaluate(`${query} !== null`), true);
  return (await page.evaluateHandle(query)).asElement()! as ElementHandle<any>;
}

const click = async (selector: string) => (await find(selector)).click();
const textOf = async (selector: string) =>
  (await find(selector)).evaluate((one) => one.textContent);
const inRow = (name: string, selector = 'input') => `[data-name="${name}"] ${selector}`;

async function enter(selector: string, text: string, key: 'Tab' | 'Enter' = 'Tab') {
  await (await find(selector)).evaluate((field) => (field.focus(), field.select()));
  await page.keyboard.type(text);
  await page.keyboard.press(key);
}

test('opens a page, refuses, saves, resets and follows', async () => {
  const box = await open();
  await click('nav button:nth-child(2)');
  await enter(inRow('db.port'), '0');
  await becomes(() => textOf(inRow('db.port', '.error')), 'Port must not be less than 1.');
  await enter(inRow('db.port'), '5433', 'Enter');
  await becomes(() => box.db.port, 5433);
  await click(inRow('db.port', '.reset:not([hidden])'));
  await becomes(() => box.db.port, 5432);
  box.db.pool.size = 33;
  await becomes(() => textOf(inRow('db.pool.size', '.readout')), '33');
});

test('searches, and edits text, lists and rows with conditions', async () => {
  const box = await open();
  await enter('[type=search]', 'APP_NETWORK');
  await click(inRow('network.useProxy'));
  await enter(inRow('network.proxyHost', 'input:enabled'), 'proxy');
  await enter('[aria-label="Add to Ports"]', '8080', 'Enter');
  await click('[aria-label="Add to Upstreams"]');
  await enter('[aria-label="Upstreams, new item: Host"]', 'b', 'Enter');
  await click('[aria-label="Remove item 1 from Upstreams"]');
  await becomes(() => box.network.upstreams.map(({ host }) => host), ['b']);
  expect(box.network).toMatchObject({ proxyHost: 'proxy', ports: [80, 443, 8080] });
  await enter('[type=search]', 'footer');
  await enter(inRow('logging.footer', 'textarea'), 'One\nTwo');
  await becomes(() => box.logging.footer, 'One\nTwo');
});

test('runs from right to left', async () => {
  await open({ language: 'he', translations: { General: 'כללי' } });
  expect(await textOf('h2')).toBe('כללי');
  const [nav, row] = [await find('nav'), await find('.row')];
  expect((await nav.boundingBox())!.x).toBeGreaterThan((await row.boundingBox())!.x);
});
