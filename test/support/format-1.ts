// What the files in test/formats/fixtures/files/1 hold. Those files never change: every release has
// to open them.
import path from 'node:path';
import { persisted, settings, SettingsBox, type SettingsStore } from 'settings-box';
import { ROOT } from './files';

export const FORMAT_1 = path.join(ROOT, 'test/formats/fixtures/files/1');

class Point {
  x = 0;
  seen = new Date(0);
}

export const VALUES = {
  text: 'Tromsø \u{1F30D} "quoted"\n\u0001',
  json: { list: [1, 2.5, true, null], 'example.com': {} },
  chosen: undefined,
  otherKind: 'auto',
  numbers: [NaN, Infinity, -Infinity, -0, 2n ** 62n, 5n],
  dates: [new Date('2030-01-31T12:00:00Z'), new Date('2030-01-31T12:00:00.123Z')],
  url: new URL('https://example.com/a?b=c'),
  pattern: /^a\/b/giu,
  bytes: [Buffer.from('abc'), new Uint8Array([1, 2])],
  collections: new Map<unknown, unknown>([[1, new Set(['a'])]]),
  lookalike: { $type: 'Date', value: 'mine' },
  dictionary: Object.assign(Object.create(null), { a: 1 }),
  point: Object.assign(new Point(), { x: 3, seen: new Date(1000) }),
  token: 'hunter2',
};

@settings({ appName: 'my-app', suite: 'a/b', domain: 'Everything', migrations: { 2: () => {} } })
export class Everything extends SettingsBox {
  @persisted({ key: 'the.text' }) text = '';
  @persisted json: unknown;
  @persisted chosen: string | undefined = 'default';
  @persisted otherKind: number | string = 1;
  @persisted numbers: unknown;
  @persisted dates: unknown;
  @persisted url: unknown;
  @persisted pattern: unknown;
  @persisted bytes: unknown;
  @persisted collections: unknown;
  @persisted lookalike: unknown;
  @persisted dictionary: unknown;
  @persisted point = new Point();
  @persisted({ secret: true }) token = '';
}

export const PASSPHRASE = 'a passphrase for the tests';

/** Opens the stored fixture, changes one setting, and opens it again. */
export async function expectFormat1(store: SettingsStore, secretKey: string | Buffer = PASSPHRASE) {
  const box = await Everything.open({ store, secretKey });
  expect({ ...box }).toEqual(VALUES);
  expect(box.point).toBeInstanceOf(Point);
  expect(box.inspectSettings().problems).toEqual([]);
  box.text = 'changed';
  await box.closeSettings();
  const again = await Everything.open({ store, secretKey, watch: false });
  expect({ ...again }).toEqual({ ...VALUES, text: 'changed' });
}
