import fs from 'node:fs';
import { source as axe } from 'axe-core';
import { persisted, SettingsBox } from 'settings-box';
import { settingsHandler } from 'settings-box/ui';
import { EveryControl } from '../support/every-control';
import { fileOf, readJson } from '../support/files';
import {
  becomes,
  button,
  enter,
  field,
  message,
  open,
  page,
  useChromium,
  visit,
} from '../support/page';
import { eventually, pause } from '../support/processes';
import { closeServers, serve } from '../support/server';

useChromium();

test('each control saves a value of the right type', async () => {
  const { box } = await open(new EveryControl());
  await enter('Display name', 'Ada');
  await field('Launch at login').click();
  await enter('Retries', '5');
  await field('Theme').selectOption('Dark');
  await field('Font size').fill('20');
  await field('Accent').fill('#112233');
  await button('Remove item 1 from Cities').click();
  await enter('Add to Cities', 'Pune');
  await field('Snow').click();
  await button('Account').click();
  await enter('Token', 'hunter2');
  await field('Renewal').fill('2031-07-01T12:30');
  await enter('Server', 'https://example.org/a');
  await button('Advanced').click();
  await field('Log level').selectOption('Everything');
  await field('Frame rate').selectOption('30');
  await enter('Timeout', '1.5');
  await enter('Proxy', '{ "host": "h", "port": 1 }');
  await becomes(() => box.proxy, { host: 'h', port: 1 });
  expect({ ...new EveryControl() }).toMatchObject({
    displayName: 'Ada',
    launchAtLogin: false,
    retries: 5,
    theme: 'dark',
    fontSize: 20,
    accent: '#112233',
    cities: ['Lima', 'Pune'],
    alerts: new Set(['rain', 'snow']),
    token: 'hunter2',
    renewal: new Date('2031-07-01T10:30Z'),
    logLevel: 2,
    frameRate: 30,
    timeout: 1.5,
  });
  expect(box.server.href).toBe('https://example.org/a');
  await enter('Timeout', '');
  await becomes(() => box.timeout, undefined);
});

test('a refused value stays beside its message, until Escape or a correction', async () => {
  const { box } = await open(new EveryControl());
  await enter('Retries', '0');
  await becomes(() => message('retries'), 'Retries must not be less than 1.');
  expect(await field('Retries').inputValue()).toBe('0');
  expect(await field('Retries').getAttribute('aria-invalid')).toBe('true');
  await field('Retries').press('Escape');
  expect([await field('Retries').inputValue(), await message('retries')]).toEqual(['3', '']);

  await button('Advanced').click();
  await enter('Proxy', '{ host');
  expect(await message('proxy')).toContain('not valid JSON');
  await enter('Proxy', '{ "port": "high" }');
  await eventually(async () => expect(await message('proxy')).toContain('a number is expected'));
  await enter('Proxy', '{ "port": 2 }');
  await becomes(() => message('proxy'), '');
  expect(box.proxy).toEqual({ port: 2 });
});

test('works by keyboard alone, reset included', async () => {
  const { box } = await open(new EveryControl());
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press('Tab', 'Tab', 'Tab', 'Tab', 'Tab', 'Space');
  await button('Reset Launch at login').waitFor();
  expect(box.launchAtLogin).toBe(false);
  await press('Tab', 'Enter');
  await becomes(() => field('Launch at login').isChecked(), true);
  expect(readJson(fileOf('EveryControl'))).toEqual({});
  // The focus is back on the switch, and skips the locked setting.
  await press('Tab', 'Tab', 'Tab', 'ArrowRight', 'ArrowRight', 'ArrowRight');
  await becomes(() => box.fontSize, 17);
});

test('a date that is typed is saved once, when it is whole', async () => {
  const { box } = await open(new EveryControl(), { locale: 'en-US' });
  const years: number[] = [];
  box.onSettingsChange('renewal', ({ value }) => years.push(value.getUTCFullYear()));
  await button('Account').click();
  await field('Renewal').pressSequentially('06152045');
  await page.keyboard.press('Enter');
  await becomes(() => years, [2045]);
});

test('shows what the environment locks, and never a secret or a hidden setting', async () => {
  const box = new EveryControl();
  box.token = 'hunter2';
  await open(box);
  expect(await field('Region').isDisabled()).toBe(true);
  expect(await page.locator('[data-name=region]').textContent()).toContain('APP_REGION');
  await button('Account').click();
  await enter('Token', 'another');
  await becomes(() => field('Token').inputValue(), '');
  expect(await field('Token').getAttribute('placeholder')).toMatch(/^Set/);
  expect(await page.locator('[data-name=internal]').count()).toBe(0);
});

test('follows outside changes, but not in the field being typed in', async () => {
  const { box } = await open(new EveryControl());
  await field('Display name').fill('Grc');
  await page.keyboard.press('ArrowLeft');
  fs.writeFileSync(fileOf('EveryControl'), '{ "displayName": "Other", "cities": ["Rome"] }');
  await becomes(() => field('Cities, item 1').inputValue(), 'Rome');
  await page.keyboard.type('a');
  await page.keyboard.press('Enter');
  await becomes(() => box.displayName, 'Grac');
  await becomes(() => page.locator('[aria-busy]').count(), 0);
  box.displayName = 'Later';
  await becomes(() => field('Display name').inputValue(), 'Later');
});

test('saves what was being typed when the page is left', async () => {
  const { box } = await open(new EveryControl());
  await field('Display name').fill('Leaving');
  await page.goto('about:blank');
  await becomes(() => box.displayName, 'Leaving');
});

test('tells when the server is away, and catches up when it is back', async () => {
  const { box, handler, origin } = await open(new EveryControl());
  closeServers();
  await becomes(() => page.locator('.banner').textContent(), 'The server cannot be reached.');
  await field('Launch at login').click();
  await becomes(() => message('launchAtLogin'), 'The server cannot be reached.');
  expect(await field('Launch at login').isChecked()).toBe(true);
  box.retries = 8;
  await serve(handler, Number(new URL(origin).port));
  await becomes(() => field('Retries').inputValue(), '8');
  expect(await page.locator('.banner').textContent()).toBe('');
});

test('titles and values stay text', async () => {
  const markup = '<img src=x onerror=alert(1)>';
  class Hostile extends SettingsBox {
    @persisted({ title: markup, description: markup, group: markup, page: markup }) a = markup;
    @persisted({ page: markup, control: 'readonly' }) b = markup;
    @persisted({ page: markup, choices: [markup] }) c = markup;
  }
  await open(new Hostile());
  expect(await page.locator('img').count()).toBe(0);
  expect(await field(markup).inputValue()).toBe(markup);
  expect(await field('B').textContent()).toBe(markup);
});

test.each([
  ['light', 1000],
  ['dark', 1000],
  ['light', 320],
  ['dark', 320],
] as const)('is clean under axe, and fits: %s, %i px', async (colorScheme, width) => {
  const { box } = await open(new EveryControl(), { colorScheme, viewport: { width, height: 700 } });
  box.fontSize = 20;
  await enter('Display name', 'x');
  await eventually(async () => expect(await message('displayName')).not.toBe(''));
  await page.evaluate(axe);
  for (const name of ['General', 'Account', 'Advanced']) {
    await button(name).click();
    expect(await page.evaluate('axe.run().then((result) => result.violations)')).toEqual([]);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
  }
});

test('sits in a page of the app, under its policy and its theme', async () => {
  const box = new EveryControl();
  const handler = settingsHandler(box, { authorize: () => true });
  const files: Record<string, [string, string]> = {
    '/': [
      'text/html',
      '<link rel=stylesheet href=a.css><script type=module src=a.js></script><settings-page src=/api>',
    ],
    '/a.css': ['text/css', 'settings-page { --settings-surface: rgb(1, 2, 3) }'],
    '/a.js': [
      'text/javascript',
      fs.readFileSync(require.resolve('settings-box/ui/element'), 'utf8'),
    ],
  };
  let requests = 0;
  const origin = await serve((request, response) => {
    const [type, body] = files[request.url!] ?? [];
    if (!type) return (requests++, handler(request, response));
    const policy = "default-src 'self'; require-trusted-types-for 'script'";
    response.writeHead(200, { 'Content-Type': type, 'Content-Security-Policy': policy }).end(body);
  });
  await visit(origin);
  await page.locator('.card').first().waitFor();
  const card = "document.querySelector('settings-page').shadowRoot.querySelector('.card')";
  expect(await page.evaluate(`getComputedStyle(${card}).backgroundColor`)).toBe('rgb(1, 2, 3)');

  await page.evaluate("document.querySelector('settings-page').remove()");
  await pause(300);
  requests = 0;
  box.retries = 4;
  await pause(300);
  expect(requests).toBe(0);
});

test('a page of another origin cannot write', async () => {
  const { box, origin } = await open(new EveryControl());
  await page.goto(await serve((_, response) => response.end('another site')));
  const body = JSON.stringify({ action: 'set', values: { retries: 9 } });
  await page.evaluate(
    ([url, body]) => fetch(url!, { method: 'POST', mode: 'no-cors', body }).catch(() => {}),
    [origin, body],
  );
  expect(box.retries).toBe(3);
});
