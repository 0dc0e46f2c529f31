/** Drives the preferences page in a browser. */
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import type { SettingsBox } from 'settings-box';
import { settingsHandler, type SettingsHandlerOptions } from 'settings-box/ui';
import { launchChromium } from './browser';
import { eventually } from './processes';
import { serve } from './server';

let browser: Browser;
let errors: string[];
export let page: Page;

export function useChromium() {
  beforeAll(async () => void (browser = await launchChromium()));
  afterAll(() => browser.close());
  afterEach(async () => {
    await page.context().close();
    // A refused request is logged too. Anything else is a fault, or a breach of the page's policy.
    expect(errors.filter((text) => !text.startsWith('Failed to load resource'))).toEqual([]);
  });
}

export async function visit(url: string, options?: BrowserContextOptions) {
  errors = [];
  page = await (await browser.newContext({ timezoneId: 'Europe/Oslo', ...options })).newPage();
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  page.on('pageerror', (error) => errors.push(error.message));
  await page.goto(url);
}

export async function open<Box extends SettingsBox>(
  box: Box,
  options?: BrowserContextOptions,
  handlerOptions?: Partial<SettingsHandlerOptions<Box>>,
) {
  const handler = settingsHandler(box, { authorize: () => true, ...handlerOptions });
  const origin = await serve(handler);
  await visit(`${origin}/any/path`, options);
  await page.locator('.row').first().waitFor();
  return { box, handler, origin };
}

export const field = (label: string) => page.getByLabel(label, { exact: true });
export const button = (name: string) => page.getByRole('button', { name, exact: true });
export const row = (name: string) => page.locator(`[data-name="${name}"]`);
export const message = (name: string) => row(name).locator('.error').textContent();
export const becomes = (read: () => unknown, value: unknown) =>
  eventually(async () => expect(await read()).toEqual(value));

export async function enter(label: string, text: string) {
  await field(label).fill(text);
  await page.keyboard.press('Tab');
}
