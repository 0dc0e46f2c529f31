import http from 'node:http';
import { IsOptional } from 'class-validator';
import express from 'express';
import { persisted, SettingsBox } from 'settings-box';
import { TestStore } from 'settings-box/testing';
import { settingsHandler } from 'settings-box/ui';
import { z } from 'zod';
import { EveryControl } from '../support/every-control';
import { failure, thrownBy } from '../support/expect';
import { fileOf, readJson } from '../support/files';
import { pause } from '../support/processes';
import { serve } from '../support/server';

const JSON_TYPE = { 'Content-Type': 'application/json' };
const authorize = () => true;

/** Over node:http, which unlike fetch lets a test set the headers that browsers set. */
function request(url: string, method: string, body = '', headers: object = JSON_TYPE) {
  return new Promise<{ status: number; text: string; headers: http.IncomingHttpHeaders }>(
    (resolve, reject) => {
      const sent = http.request(url, { method, headers: { ...headers } }, async (response) => {
        const text = Buffer.concat(await response.toArray()).toString();
        resolve({ status: response.statusCode!, text, headers: response.headers });
      });
      sent.on('error', reject).end(body);
    },
  );
}

async function post(url: string, message: unknown, headers = {}) {
  const { status, text } = await request(url, 'POST', JSON.stringify(message), {
    ...JSON_TYPE,
    ...headers,
  });
  return { status, text, ...JSON.parse(text) };
}

const set = (values: object) => ({ action: 'set', values });

async function served(options = {}) {
  const box = new EveryControl();
  const handler = settingsHandler(box, { authorize, ...options });
  return { box, handler, url: await serve(handler) };
}

test('describes, sets and resets', async () => {
  const { box, url } = await served();
  const { settings } = await post(url, set({ fontSize: 20, renewal: '2031-02-03T04:05:00Z' }));
  expect(settings).toContainEqual(
    expect.objectContaining({ name: 'fontSize', control: 'slider', value: 20, isDefault: false }),
  );
  expect(box.renewal).toEqual(new Date('2031-02-03T04:05:00Z'));
  await post(url, { action: 'reset', names: ['renewal'] });
  expect(readJson(fileOf('EveryControl'))).toEqual({ fontSize: 20 });
});

test.each([
  ['a broken rule, and the good value with it', set({ retries: 5, fontSize: 4 }), 422],
  ['another kind', set({ retries: 'many' }), 422],
  ['another kind under the tag for it', set({ theme: { $type: 'Exact', value: [] } }), 422],
  ['null', set({ launchAtLogin: null }), 422],
  ['undefined', set({ launchAtLogin: { $type: 'Undefined' } }), 422],
  ['a value that is not on offer', set({ theme: 'pink' }), 422],
  ['an item that is not on offer', set({ alerts: ['hail'] }), 422],
  ['a setting from the environment', set({ region: 'x' }), 409],
  ['a read-only setting', set({ installId: 'x' }), 400],
  ['the reset of a read-only setting', { action: 'reset', names: ['installId'] }, 400],
  ['a reset without names', { action: 'reset', names: [] }, 400],
  ['a hidden setting', set({ internal: 'x' }), 400],
  ['a member of the box', set({ disableAutoSave: true }), 400],
  ['the prototype', set(JSON.parse('{"__proto__":{"x":1}}')), 400],
  ['an unknown action', { action: 'close' }, 400],
  ['a body that is no object', null, 400],
])('refuses %s', async (_, message, status) => {
  const { box, url } = await served();
  box.fontSize = 20;
  expect(await post(url, message)).toMatchObject({ status, error: { code: expect.any(String) } });
  expect(readJson(fileOf('EveryControl'))).toEqual({ fontSize: 20 });
});

test('takes another kind where the class declares it', async () => {
  class Loose extends SettingsBox {
    @persisted @IsOptional() limit: number | null = 5;
    @persisted({ schema: z.union([z.number(), z.literal('auto')]) }) width: number | 'auto' = 1;
    @persisted({ choices: [1, 'all'] }) rows: number | 'all' = 1;
  }
  const url = await serve(settingsHandler(new Loose(), { authorize }));
  const values = { limit: null, width: 'auto', rows: 'all' };
  await post(url, set(values));
  expect((await post(url, set({ width: 'wide' }))).status).toBe(422);
  expect(new Loose().toJSON()).toEqual(values);
});

test('reaches only the listed properties', async () => {
  const { url } = await served({ properties: ['theme'] });
  const { settings } = await post(url, { action: 'describe' });
  expect(settings.map(({ name }: { name: string }) => name)).toEqual(['theme']);
  expect((await post(url, set({ fontSize: 20 }))).error.code).toBe('UNKNOWN_SETTING');
});

test('takes a secret, and never gives one back', async () => {
  const { box, url } = await served();
  const replies = [
    await post(url, set({ token: 'hunter2' })),
    await post(url, set({ token: 'hunter2'.repeat(9) })),
    await post(url, set({ token: ['hunter2'] })),
    await request(url, 'POST', '{"token":hunter2}'),
  ];
  expect(replies.map(({ status }) => status)).toEqual([200, 422, 422, 400]);
  expect(box.token).toBe('hunter2');
  expect(JSON.stringify(replies)).not.toMatch(/hunter2|kept back/);
});

test('answers only once a delayed write is stored, and tells of a failure', async () => {
  const store = new TestStore();
  const box = new EveryControl({ store, writeDelay: 60_000, onProblem: () => {} });
  const url = await serve(settingsHandler(box, { authorize }));
  await post(url, set({ retries: 4 }));
  expect(store.writes).toHaveLength(1);
  store.failWrites = true;
  expect(await post(url, set({ retries: 5 }))).toMatchObject({
    status: 500,
    error: { code: 'WRITE_FAILED' },
  });
  store.failWrites = false;
  await box.closeSettings();
});

describe('authorize', () => {
  test('is required', () => {
    expect(thrownBy(() => settingsHandler(new EveryControl(), {} as never))).toEqual(
      failure('INVALID_OPTION', 'authorize is required'),
    );
  });

  test.each([false, 'yes', undefined])('keeps out the page and the API with %p', async (answer) => {
    const { box, url } = await served({ authorize: async () => answer });
    expect((await request(url, 'GET')).status).toBe(403);
    expect((await post(url, set({ retries: 9 }))).status).toBe(403);
    expect(box.retries).toBe(3);
  });

  test('may answer by itself', async () => {
    const redirect = (_: unknown, response: http.ServerResponse) =>
      void response.writeHead(302, { Location: '/login' }).end();
    expect((await request((await served({ authorize: redirect })).url, 'GET')).status).toBe(302);
  });

  test('that throws keeps the request out, and its message in the log', async () => {
    const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const { url } = await served({ authorize: () => Promise.reject(new Error('db is down')) });
    const { status, text } = await request(url, 'GET');
    expect([status, text.includes('db is down')]).toEqual([500, false]);
    expect(warning.mock.calls[0]![0]).toContain('db is down');
  });
});

test.each([
  [{ 'Sec-Fetch-Site': 'cross-site' }, 403],
  [{ 'Sec-Fetch-Site': 'same-site' }, 403],
  [{ Origin: 'http://other.example' }, 403],
  [{ Origin: 'null' }, 403],
  [{ 'Content-Type': 'text/plain' }, 415],
  [{ Origin: 'https://public.example', 'Sec-Fetch-Site': 'same-origin' }, 200],
  [{ Origin: 'http://own.example', Host: 'own.example' }, 200],
])('a write with %j gets %i', async (headers, status) => {
  const { box, url } = await served();
  expect((await post(url, set({ retries: 9 }), headers)).status).toBe(status);
  expect(box.retries).toBe(status === 200 ? 9 : 3);
});

test.each([{}, { 'Transfer-Encoding': 'chunked' }])('refuses a large body, %j', async (headers) => {
  const { box, url } = await served({ maxBodySize: 100 });
  expect((await post(url, set({ cities: ['x'.repeat(200)] }), headers)).status).toBe(413);
  expect(box.cities).toEqual(['Oslo', 'Lima']);
});

test('holds a wait until a change, and lets go on close', async () => {
  const { box, handler, url } = await served();
  const { version } = await post(url, { action: 'wait' });
  const waiting = post(url, { action: 'wait', version });
  box.internal = 'no concern of the page';
  expect(await Promise.race([waiting, pause(100)])).toBeUndefined();
  box.retries = 7;
  const next = (await waiting).version;
  expect(next).not.toBe(version);
  const last = post(url, { action: 'wait', version: next });
  await pause(50);
  handler.close();
  expect((await last).status).toBe(503);
});

test('the title and the query stay text, under a strict policy', async () => {
  const { url } = await served({ title: '</title><script>"' });
  const { text, headers } = await request(`${url}/a/b?key="><img>`, 'GET');
  expect(text.match(/<(script|img)/g)).toEqual(['<script']);
  expect(headers['content-security-policy']).toMatch(/^default-src 'none'/);
  expect(headers['content-security-policy']).not.toContain('unsafe');
  expect((await request(url, 'DELETE')).status).toBe(405);
});

test.each([
  ['no body parser', []],
  ['express.json()', [express.json()]],
  ['express.raw()', [express.raw({ type: '*/*' })]],
])('works in Express under any path, with %s', async (_, parsers) => {
  const box = new EveryControl();
  const handler = settingsHandler(box, {
    authorize: (asked: express.Request) => asked.query.key === 'right',
  });
  const origin = await serve(express().use('/admin/prefs', ...parsers, handler));
  const page = `${origin}/admin/prefs?key=right`;
  const link = /script defer src="(.*?)"/.exec((await request(page, 'GET')).text)![1]!;
  const script = await request(new URL(link.replaceAll('&#38;', '&'), page).href, 'GET');
  expect(script.text).toContain('customElements.define');
  await post(page, set({ retries: 9 }));
  expect(box.retries).toBe(9);
});
