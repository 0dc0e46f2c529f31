// What the page makes of the messages of a real box.
import fs from 'node:fs';
import path from 'node:path';
import { IsFQDN, IsIn, Max, MinLength, ValidateBy, ValidateNested } from 'class-validator';
import { Expose, Transform } from 'class-transformer';
import { MemoryStore, persisted, SettingsBox, SettingsSection } from '../../src';
import { z } from 'zod';
import { Endpoint } from '../../src/remote/endpoint';
import type { RemoteError } from '../../src/remote/protocol';
import { Reasons } from '../../src/ui/element/reasons';
import { Wording } from '../../src/ui/element/wording';
import { pageTexts, type Translations } from '../../src/ui/texts';
import { ROOT, seed } from '../support/files';

class Site {
  @Expose({ name: 'z' }) @Max(3) zoomLevel = 1;
}

class Upstream {
  @Max(100) retryCount = 1;
}

const Refuses = (message: string) =>
  ValidateBy({ name: 'refuses', validator: { validate: (value) => value !== 0 } }, { message });

class Db extends SettingsSection {
  @persisted({ title: 'Database name' }) name = 'shop';
  @persisted({ title: 'Server' }) @IsFQDN() host = 'db.example.com';
  @persisted @IsIn(['name', 'host']) sortBy = 'name';
  @persisted({ title: 'Fewest connections' }) min = 1;
  @persisted({ title: 'Most connections', key: 'max_size' }) @Refuses('max must be above min') max =
    5;
  @persisted @Refuses('0 is too short for db.sortBy, and for "min"') idleTime = 5;
}

class App extends SettingsBox {
  @persisted db = new Db();
  @persisted @MinLength(2, { each: true }) cityNames = ['Oslo'];
  @persisted({ type: () => Upstream }) @ValidateNested() upstreams = [new Upstream()];
  @persisted({ schema: z.array(z.object({ maxAge: z.number().max(9) })) }) rules = [{ maxAge: 1 }];
  @persisted({ type: () => Site }) @ValidateNested() mySites: Record<string, Site> = {};
  @persisted({ schema: z.record(z.string(), z.object({ maxAge: z.number().max(9) })) }) ages = {};
  @persisted({ secret: 'external' }) apiKey = '';
  @persisted @Transform(({ value }) => new URL(value).href) homeUrl = 'https://example.com/';
}

function reasonsFor(endpoint: Endpoint, translations?: Translations) {
  const reasons = new Reasons(new Wording(translations));
  reasons.learn(endpoint.describe());
  return reasons;
}

async function refusal(name: string, value: unknown, translations?: Translations) {
  const endpoint = new Endpoint(new App({ store: new MemoryStore() }), 'test');
  const reply = await endpoint.answer({ action: 'set', values: { [name]: value } });
  return reasonsFor(endpoint, translations).forError((reply as { error: RemoteError }).error, name);
}

test.each([
  ['db.max', 0, 'Most connections must be above Fewest connections.'],
  ['db.idleTime', 0, '0 is too short for Sort by, and for "min".'],
  ['db.host', '-', 'Server must be a valid domain name.'],
  ['db.sortBy', 'x', 'Sort by must be one of: name, host.'],
  ['db.min', 'x', 'Fewest connections is "x", but a number is expected.'],
  ['cityNames', ['x'], 'Each value in City names must be longer than or equal to 2 characters.'],
  [
    'upstreams',
    [{ retryCount: 101 }],
    'Upstreams, item 1: Retry count must not be greater than 100.',
  ],
  [
    'upstreams',
    [{ retryCount: 'x' }],
    'Upstreams, item 1: Retry count is "x", but a number is expected.',
  ],
  ['rules', [{ maxAge: 10 }], 'Rules, item 1: Max age: Too big: expected number to be <=9.'],
  ['mySites', { 'my site': { z: 4 } }, 'My sites: my site: Zoom level must not be greater than 3.'],
  [
    'ages',
    { 'a b.org': { maxAge: 10 } },
    'Ages: a b.org: Max age: Too big: expected number to be <=9.',
  ],
  ['homeUrl', 'x', 'Home URL is not valid.'],
])('%s = %j', async (name, value, text) => {
  expect(await refusal(name, value)).toBe(text);
});

test('one pattern translates a rule for a field inside a value too', async () => {
  const german = {
    '{title} must not be greater than {0}.': '{title} ist über {0}.',
    'Retry count': 'Versuche',
  };
  expect(await refusal('upstreams', [{ retryCount: 101 }], german)).toBe(
    'Upstreams, item 1: Versuche ist über 100.',
  );
});

test.each([
  ['db.min', 'x', '{title} is {0}, but a number is expected.', 'Fewest connections "x"'],
  ['db.max', 0, '{title} must be above Fewest connections.', 'Most connections {0}'],
  [
    'cityNames',
    ['x'],
    'Each value in {title} must be longer than or equal to {0} characters.',
    'City names 2',
  ],
])(
  'the message for %s is translated by the text that the page shows',
  async (name, value, key, text) => {
    expect(await refusal(name, value, { [key]: '{title} {0}' })).toBe(text);
  },
);

test('a stored value that is refused is named by its title, and not by its key', () => {
  seed('App', { db: { max_size: 0 }, upstreams: [{ retryCount: 101 }], apiKey: 'x', homeUrl: 'x' });
  const endpoint = new Endpoint(new App({ onProblem: () => {} }), 'test');
  const texts = endpoint
    .describe()
    .flatMap(({ name, refused }) => (refused ? reasonsFor(endpoint).forStored(refused, name) : []));
  expect(texts).toEqual([
    'Most connections is 0, but Most connections must be above Fewest connections.',
    'Upstreams, item 1: Retry count must not be greater than 100.',
    'API key is not valid.',
    'Home URL is not valid.',
  ]);
});

const errors = fs.readFileSync(path.join(ROOT, 'src/base/errors.ts'), 'utf8');
// A refused value comes with its own reasons.
const codes = errors.match(/(?<=\| ')[A-Z_]+(?=')/g)!.filter((code) => code !== 'INVALID_VALUE');

test.each([...codes, 'FORBIDDEN', 'PAYLOAD_TOO_LARGE', 'NOT_CONNECTED'])(
  '%s gets a text that can be translated',
  (code) => {
    const reasons = new Reasons(
      new Wording(Object.fromEntries(pageTexts.map((one) => [one, '✓']))),
    );
    expect(reasons.forError({ code, message: 'App.port: pass the allow option.' })).toBe('✓');
  },
);

test("the message of an app's own transport is shown as it is", () => {
  const error = { code: 'OFFLINE', message: 'You are offline.' };
  expect(new Reasons(new Wording()).forError(error)).toBe('You are offline.');
});
