// The page of an app with sections, lists of objects and hundreds of settings.
import fs from 'node:fs';
import path from 'node:path';
import { source as axe } from 'axe-core';
import { FileStore, persisted, SettingsBox } from 'settings-box';
import { pageTexts, settingsHandler } from 'settings-box/ui';
import { EveryControl } from '../support/every-control';
import { seed, tempFolder, writeFiles } from '../support/files';
import { LargeApp, Service, Upstream } from '../support/large-app';
import {
  becomes,
  button,
  enter,
  field,
  message,
  open,
  page,
  row,
  useChromium,
  visit,
} from '../support/page';
import { eventually } from '../support/processes';
import { serve } from '../support/server';

const nav = () => page.getByRole('navigation');
const goTo = (name: string) => nav().getByRole('button', { name, exact: true }).click();
const search = (text: string) => page.getByRole('searchbox').fill(text);
const shown = () => page.locator('.row').evaluateAll((rows) => rows.map((one) => one.dataset.name));
const headings = () => page.locator('h2, h3').allTextContents();
const quiet = { onProblem: () => {} };

useChromium();

test('sections become pages and groups, and each field has its control', async () => {
  const { box } = await open(new Service());
  expect(await nav().getByRole('button').allTextContents()).toEqual([
    'General',
    'Database',
    'Network',
    'Logging',
  ]);
  await goTo('Database');
  expect(await headings()).toEqual(['Database', 'Pool']);
  await enter('Port', '0');
  await becomes(() => message('db.port'), 'Port must not be less than 1.');
  await enter('Port', '5433');
  await field('Idle timeout').press('ArrowUp');
  await page.keyboard.press('Tab');
  await becomes(() => [box.db.port, box.db.pool.idleTimeout], [5433, 35]);
  await button('Reset Port').click();
  await becomes(() => field('Port').inputValue(), '5432');

  await page.locator('.children').getByText('Replica').click();
  expect(await headings()).toEqual(['Replica', 'TLS']);
  await page.locator('.trail').getByText('Database').click();
  expect(await nav().locator('[aria-current]').textContent()).toBe('Database');

  await goTo('Logging');
  await field('Level').selectOption('Info');
  await field('Syslog').click();
  await enter('Footer', 'One\nTwo');
  await becomes(() => ({ ...new Service().logging }), {
    level: 'info',
    outputs: ['console', 'syslog'],
    digest: false,
    footer: 'One\nTwo',
  });
});

test('searches all pages by title, description, path and variable', async () => {
  const { box } = await open(new LargeApp());
  await search('daily MAIL');
  expect(await shown()).toEqual(['logging.digest']);
  await search('db.pool');
  expect(await shown()).toEqual(['db.pool.size', 'db.pool.idleTimeout']);
  await search('port');
  expect((await shown()).slice(0, 2)).toEqual(['db.port', 'network.ports']);
  await search('APP_WIKI_LIMITS_BURST');
  await enter('Burst', '7');
  await becomes(() => box.inspectSettings().properties['wiki.limits.burst']!.value, 7);
  await search('no (such');
  expect(await page.getByRole('status').textContent()).toBe('Settings found: 0');

  await search('enabled');
  expect(await shown()).toHaveLength(25);
  await button('Show more').click();
  expect(await shown()).toHaveLength(50);
  await page.getByRole('searchbox').press('Escape');
  expect(await shown()).toEqual(['maintenance', 'region']);

  await button('Changed').click();
  await button('Reset Burst').click();
  await becomes(() => field('Burst').inputValue(), '20');
  expect(await shown()).toEqual(['wiki.limits.burst']);
  await button('Changed').click();
  await button('Changed').click();
  expect(await shown()).toEqual([]);
});

test('adds, edits and removes numbers, objects and named entries', async () => {
  const { box } = await open(new Service());
  await goTo('Network');
  await enter('Add to Ports', '8080');
  await button('Remove item 1 from Ports').click();
  await becomes(() => box.network.ports, [443, 8080]);

  await button('Add to Upstreams').click();
  await enter('Upstreams, new item: Host', 'b.example.com');
  expect(box.network.upstreams).toHaveLength(1);
  await field('Upstreams, new item: Port').fill('8443');
  await page.keyboard.press('Enter');
  await field('Upstreams, item 2: Backup').click();
  await button('Remove item 1 from Upstreams').click();
  await becomes(
    () => box.network.upstreams,
    [{ protocol: 'https', host: 'b.example.com', port: 8443, backup: true }],
  );
  expect(box.network.upstreams[0]).toBeInstanceOf(Upstream);

  await button('Add to Headers').click();
  await enter('Headers, new item: Name', 'X-Frame-Options');
  await enter('Headers, new item: Value', '1');
  await button('Add the item to Headers').click();
  expect(await message('network.headers')).toContain('already an entry named');
  await enter('Headers, new item: Name', '__proto__');
  await button('Add the item to Headers').click();
  await enter('Headers, item 1: Name', 'Frames');
  await becomes(
    () => Object.entries(box.network.headers),
    [
      ['Frames', 'DENY'],
      ['__proto__', '1'],
    ],
  );
});

test('enables and shows rows as their conditions change, and keeps the focus', async () => {
  const { box } = await open(new Service());
  await goTo('Network');
  expect(await field('Proxy host').isDisabled()).toBe(true);
  await field('Use proxy').click();
  await enter('Proxy host', 'proxy');
  await becomes(() => box.network.proxyHost, 'proxy');
  await goTo('Database');
  await goTo('Replica');
  expect(await shown()).not.toContain('db.replica.tls.certificate');
  await field('Enabled').press('Space');
  await field('Certificate').waitFor();
  await page.keyboard.press('Space');
  await field('Certificate').waitFor({ state: 'detached' });
});

test('translates every text, and runs from right to left', async () => {
  const translations = {
    ...Object.fromEntries(
      pageTexts.map((text) => [
        text,
        text.replace(/\{\w+\}|[a-z]+/gi, (word) => (word[0] === '{' ? word : 'نص')),
      ]),
    ),
    ...{ Service: 'خدمة', Database: 'قاعدة', Size: 'حجم', Port: 'منفذ', s: 'ث' },
    '{title} must not be less than {0}.': '{title} أقل من {0}.',
  };
  const properties = ['db.port', 'db.pool.size', 'db.pool.idleTimeout'] as const;
  const more = {
    'Where orders are kept.': 'وصف',
    Pool: 'مجمع',
    'Idle timeout': 'مهلة',
    'How connections are shared.': 'وصف',
    'Connections that stay open.': 'وصف',
  };
  const options = { properties, language: () => 'ar', translations: { ...translations, ...more } };
  const { box } = await open(new Service(), {}, options);
  await field('حجم').press('ArrowLeft');
  await becomes(() => box.db.pool.size, 11);
  await enter('منفذ', '0');
  await becomes(() => message('db.port'), 'منفذ أقل من 1.');
  const texts = await page
    .locator('.frame')
    .evaluate((frame: any) => [
      frame.innerText,
      ...[...frame.querySelectorAll('*')].flatMap((one) => [one.ariaLabel, one.placeholder]),
    ]);
  expect([await page.title(), ...texts].join(' ')).not.toMatch(/[a-z]/i);
  const [label, input] = [
    await page.getByText('منفذ', { exact: true }).boundingBox(),
    await field('منفذ').boundingBox(),
  ];
  expect(label!.x).toBeGreaterThan(input!.x);
});

test('a small app has no search', async () => {
  await open(new EveryControl());
  expect(await page.getByRole('searchbox').count()).toBe(0);
});

test('a long list of pages takes one Tab, gathers tiny sections, and is a menu when narrow', async () => {
  await open(new LargeApp());
  for (const key of ['Tab', 'ArrowDown', 'Enter', 'Tab']) await page.keyboard.press(key);
  await page.keyboard.type('robots');
  expect(await headings()).toEqual(['MoreRobots']);
  await page.setViewportSize({ width: 360, height: 700 });
  expect(await nav().isVisible()).toBe(false);
  await button('Pages').click();
  await goTo('More');
  expect([await nav().isVisible(), await shown()]).toEqual([
    false,
    expect.arrayContaining(['cors.path']),
  ]);
});

test('each row says where a locked value comes from, and what was refused or is not saved', async () => {
  const directory = tempFolder();
  const file = path.join(directory, 'service.json');
  writeFiles(directory, { 'service.json': { db: { port: 1 } } });
  const overrides = [new FileStore({ directory }), { 'db.host': 'h' }];
  const base = path.join(directory, 'base.json');
  writeFiles(directory, { 'base.json': { db: { pool: { idleTimeout: 5 } } } });
  const box = new Service({ overrides, defaults: new FileStore({ file: base }), ...quiet });
  box.excludedProperties.add('db.password');
  await open(box);
  await goTo('Database');
  expect(await row('db.port').innerText()).toContain(`Set by ${file}`);
  expect(await row('db.pool.idleTimeout').innerText()).toContain(`From ${base}`);
  expect(await row('db.host').innerText()).toContain('Set when the app was started');
  expect([await field('Port').isDisabled(), await field('Host').isDisabled()]).toEqual([
    true,
    true,
  ]);
  expect(await row('db.password').innerText()).toContain('Not saved');

  // The value in use stays the default, so no change listener hears of this.
  seed('service', { db: { pool: { size: 'many' } } });
  await eventually(async () =>
    expect(await row('db.pool.size').innerText()).toMatch(/was refused: .*"many"/),
  );
  await button('Reset Size').click();
  await becomes(() => row('db.pool.size').locator('.note').count(), 0);
});

test('keeps line breaks, types and whatever was not edited', async () => {
  class App extends SettingsBox {
    @persisted signature = 'Ada\r\nLovelace';
    @persisted({ secret: true }) key = '';
    @persisted ports: number[] = [];
    @persisted verbose?: boolean;
    @persisted jobs = [{ name: 'a', due: new Date(0), size: 1n, limit: Infinity }];
    @persisted weights = new Map([['a', 1]]);
  }
  const { box } = await open(new App({ secretKey: Buffer.alloc(32) }), {
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  await field('Signature').press('Control+End');
  await page.keyboard.type('!');
  await page.evaluate("navigator.clipboard.writeText('BEGIN\\nabc\\nEND\\n')");
  await field('Key').press('Control+V');
  await enter('Verbose', 'yes');
  expect(await message('verbose')).toContain('not valid JSON');
  await enter('Verbose', 'true');
  await enter('Ports', '[80]');
  await enter('Add to Ports', '443');
  await field('Jobs, item 1: Due').fill('2031-07-01T12:30');
  await enter('Jobs, item 1: Size', '12');
  await button('Add to Jobs').click();
  await button('Add the item to Jobs').click();
  expect(await message('jobs')).toBe('Enter a value for Due.');
  await enter('Weights, item 1: Value', '2');
  await becomes(() => box.weights, new Map([['a', 2]]));
  expect({ ...box }).toMatchObject({
    signature: 'Ada\r\nLovelace!',
    key: 'BEGIN\nabc\nEND\n',
    ports: [80, 443],
    verbose: true,
    jobs: [{ name: 'a', due: new Date('2031-07-01T10:30Z'), size: 12n, limit: Infinity }],
  });
});

test('a field named $type is data like any other, and an edit keeps it and its neighbours', async () => {
  class App extends SettingsBox {
    @persisted labels: Record<string, string> = { $type: 'note', owner: 'ann' };
    @persisted record = { $type: 'note', value: 'today' };
    @persisted({ control: 'fields' }) form = { $type: 'note', value: 'today' };
  }
  const { box } = await open(new App());
  await button('Add to Labels').click();
  await enter('Labels, new item: Name', 'team');
  await enter('Labels, new item: Value', 'core');
  await button('Add the item to Labels').click();
  await becomes(() => box.labels, { $type: 'note', owner: 'ann', team: 'core' });

  // These edits make the objects look like the tag of a Date.
  await enter('Record, item 1: Value', 'Date');
  await becomes(() => box.record, { $type: 'Date', value: 'today' });
  await row('form').locator('input').first().fill('Date');
  await page.keyboard.press('Tab');
  await becomes(() => box.form, { $type: 'Date', value: 'today' });
});

test('draws a part of a very long list, and saves all of it', async () => {
  class App extends SettingsBox {
    @persisted words = Array.from({ length: 5000 }, (_, i) => `word ${i}`);
  }
  const { box } = await open(new App());
  await button('Show more').click();
  expect(await page.getByRole('listitem').count()).toBe(100);
  await button('Remove item 60 from Words').click();
  await becomes(() => [box.words.length, box.words[59]], [4999, 'word 60']);
});

test("takes the app's own control and translations, set before the element is defined", async () => {
  const box = new Service();
  const handler = settingsHandler(box, { authorize: () => true });
  const script = `
      const page = document.querySelector('settings-page');
      page.translations = (text) => ({ Network: 'רשת' })[text] ?? text;
      page.controls = {
        'network.proxyHost': ({ save }) => {
          const element = document.createElement('button');
          element.onclick = () => save(element.textContent === 'Pick picked' ? [] : 'picked');
          return { element, show: (value) => (element.textContent = 'Pick ' + value) };
        },
      };
      ${fs.readFileSync(require.resolve('settings-box/ui/element'), 'utf8')}`;
  await visit(
    await serve((request, response) => {
      if (request.url === '/api') return handler(request, response);
      response.setHeader(
        'Content-Type',
        `text/${request.url === '/' ? 'html' : 'javascript'}; charset=utf-8`,
      );
      response.end(
        request.url === '/'
          ? '<settings-page src=/api lang=he></settings-page><script src=a.js></script>'
          : script,
      );
    }),
  );
  await goTo('רשת');
  expect(await page.locator('.frame').getAttribute('dir')).toBe('rtl');
  expect(await page.locator('[inert] button').count()).toBe(1);
  box.network.useProxy = true;
  await page.locator('[inert]').waitFor({ state: 'detached' });
  await button('Pick').click();
  await button('Pick picked').click();
  await eventually(async () => expect(await message('network.proxyHost')).toContain('expected'));
  expect(box.network.proxyHost).toBe('picked');
});

test.each([
  ['light', 1100],
  ['dark', 320],
] as const)('is clean under axe, and fits: %s, %i px', async (colorScheme, width) => {
  seed('LargeApp', { region: [] });
  await open(new LargeApp(quiet), { colorScheme, viewport: { width, height: 700 } });
  await page.evaluate(axe);
  const check = async () => {
    expect(await page.evaluate('axe.run().then((result) => result.violations)')).toEqual([]);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
  };
  await check();
  await search('db');
  await check();
  if (width < 700) await button('Pages').click();
  await goTo('Network');
  await button('Add to Upstreams').click();
  await button('Add to Headers').click();
  await check();
});
