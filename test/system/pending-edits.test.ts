// Edits on the page that the rules allow only together.
import { source as axe } from 'axe-core';
import { IsNotEmpty, IsUrl, ValidateIf } from 'class-validator';
import { persisted, settings, SettingsBox, SettingsSection } from 'settings-box';
import { TestStore } from 'settings-box/testing';
import { z } from 'zod';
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
} from '../support/page';

const isOn = (oauth: Oauth) => oauth.enabled;

class Oauth extends SettingsSection {
  @persisted enabled = false;
  @persisted({ visibleWhen: (_, oauth: Oauth) => oauth.enabled })
  @ValidateIf(isOn)
  @IsUrl()
  issuerUrl = '';
  @persisted({ secret: true, enabledWhen: (_, oauth: Oauth) => oauth.enabled })
  @ValidateIf(isOn)
  @IsNotEmpty()
  clientSecret = '';
  @persisted buttonText = 'Sign in';
}

const range = z
  .object({ min: z.number(), max: z.number().max(50) })
  .refine(({ min, max }) => min <= max, 'min must not exceed max');

@settings({ domain: 'shop', envPrefix: 'SHOP', env: {}, secretKey: Buffer.alloc(32, 1) })
class Shop extends SettingsBox {
  @persisted sendReports = false;
  @persisted({ page: 'Mail', title: 'Recipient' })
  @ValidateIf((shop: Shop) => shop.sendReports)
  @IsNotEmpty()
  reportTo = '';
  @persisted oauth = new Oauth();
  @persisted({ section: true, schema: range }) pool = { min: 1, max: 5 };
}

const bar = () => page.locator('.pending');
const goTo = (name: string) => page.getByRole('navigation').getByText(name).click();
const lines = () => bar().locator('[role=status] p').allTextContents();

async function switchOnOauth(...browser: [Parameters<typeof open>[1]?]) {
  const store = new TestStore();
  const { box } = await open(new Shop({ store }), ...browser);
  await goTo('OAuth');
  await field('Enabled').click();
  await bar().waitFor();
  return { box, store };
}

useChromium();

test('holds an edit, marks what it needs by title, and saves all in one write', async () => {
  const { box, store } = await switchOnOauth();
  expect(await field('Enabled').isChecked()).toBe(true);
  expect(await row('oauth.enabled').locator('.note').textContent()).toBe(
    'Not saved yet. To save, check: Issuer URL, Client secret',
  );
  expect(await message('oauth.issuerUrl')).toBe('Issuer URL must be a URL address.');
  expect(await message('oauth.clientSecret')).toBe('Client secret should not be empty.');
  expect(await page.locator('.frame').innerText()).not.toMatch(/issuerUrl|oauth|Settings\(/);

  await enter('Client secret', 'hunter2');
  await becomes(() => message('oauth.clientSecret'), '');
  await enter('Issuer URL', 'not yet');
  await row('oauth.issuerUrl').locator('.note').waitFor();
  expect(store.writes).toEqual([]);
  await enter('Issuer URL', 'https://id.example.com');
  await bar().waitFor({ state: 'hidden' });
  expect(store.writes).toHaveLength(1);
  expect({ ...box.oauth }).toMatchObject({
    enabled: true,
    issuerUrl: 'https://id.example.com',
    clientSecret: 'hunter2',
  });
  expect(await page.locator('.note, .error:not(:empty)').count()).toBe(0);
});

test('what is held can be discarded, or taken back', async () => {
  const { store } = await switchOnOauth();
  await enter('Client secret', 'hunter2');
  await field('Issuer URL').pressSequentially('https://id.example.com');
  await button('Discard').click();
  await becomes(() => field('Enabled').isChecked(), false);
  expect(await field('Client secret').getAttribute('placeholder')).toBe('Not set');
  expect([await field('Issuer URL').count(), await message('oauth.clientSecret')]).toEqual([0, '']);

  // The focus has gone back to the switch.
  await page.keyboard.press('Space');
  await bar().waitFor();
  await page.keyboard.press('Space');
  await bar().waitFor({ state: 'hidden' });
  expect(store.writes).toEqual([]);
});

test('other edits are saved meanwhile, and outside changes leave what is held', async () => {
  const { box } = await switchOnOauth();
  await enter('Button text', 'Log in');
  await becomes(() => box.oauth.buttonText, 'Log in');
  box.updateSettings({ oauth: { issuerUrl: 'https://id.example.com', clientSecret: 's' } });
  await becomes(() => field('Issuer URL').inputValue(), 'https://id.example.com');
  expect([await field('Enabled').isChecked(), box.oauth.enabled]).toEqual([true, false]);
  await button('Save').click();
  await becomes(() => box.oauth.enabled, true);
});

test('a store that fails loses nothing that is held', async () => {
  const { box, store } = await switchOnOauth();
  await enter('Client secret', 'hunter2');
  store.failWrites = true;
  await enter('Issuer URL', 'https://id.example.com');
  await becomes(
    () => message('oauth.issuerUrl'),
    'The settings cannot be read or stored at the moment. Try again later.',
  );
  store.failWrites = false;
  await button('Save').click();
  await becomes(() => [box.oauth.enabled, box.oauth.clientSecret], [true, 'hunter2']);
  await becomes(() => message('oauth.issuerUrl'), '');
});

test('leads to a field on another page', async () => {
  const { box } = await open(new Shop());
  await field('Send reports').click();
  await bar().getByText('Recipient').click();
  await page.keyboard.type('ops@example.com\n');
  await becomes(() => [box.sendReports, box.reportTo], [true, 'ops@example.com']);
});

test("a section's schema holds an edit, unless it is that field alone that is wrong", async () => {
  const { box } = await open(new Shop());
  await goTo('Pool');
  await enter('Max', '60');
  await becomes(() => message('pool.max'), 'Max: Too big: expected number to be <=50.');
  expect(await bar().isVisible()).toBe(false);
  await enter('Min', '9');
  await becomes(lines, [
    'Not saved yet: Pool: Min',
    'To save, check: Pool',
    'Pool: Min must not exceed Max.',
  ]);
  await enter('Max', '10');
  await becomes(() => ({ ...box.pool }), { min: 9, max: 10 });
});

test.each([
  ['is locked', { overrides: { reportTo: '' } }, undefined, 'Recipient should not be empty.'],
  [
    'is not on the page',
    {},
    ['sendReports'] as const,
    'This does not fit a setting that cannot be changed here.',
  ],
])('an edit is refused if what it needs %s', async (_, options, properties, text) => {
  await open(new Shop(options), {}, { properties });
  await field('Send reports').click();
  await becomes(() => message('sendReports'), text);
  expect([await field('Send reports').isChecked(), await bar().isVisible()]).toEqual([
    false,
    false,
  ]);
});

test.each([
  ['light', 1000],
  ['dark', 320],
] as const)('is clean under axe, and fits: %s, %i px', async (colorScheme, width) => {
  await switchOnOauth({ colorScheme, viewport: { width, height: 700 } });
  await page.evaluate(axe);
  expect(await page.evaluate('axe.run().then((result) => result.violations)')).toEqual([]);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
});
