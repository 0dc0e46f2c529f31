// What the second release added to format 1: sections, YAML and rejected values. That release wrote
// the files in test/formats/fixtures/files/second-release with `writeService`. They never change.
import assert from 'node:assert/strict';
import { IsInt, Max } from 'class-validator';
import {
  type Json,
  persisted,
  settings,
  SettingsBox,
  SettingsSection,
  type SettingsStore,
} from 'settings-box';

/** The box's own store, and that of one field. */
export type ServiceStores = [main: SettingsStore, vault: SettingsStore];

const ADDRESS = { domain: 'Service' };
const REJECTED = { domain: 'Service.rejected' };

function openService([store, vault]: ServiceStores) {
  class Pool extends SettingsSection {
    @persisted size = 1;
    @persisted idleSince = new Date(0);
  }
  class Database extends SettingsSection {
    @persisted({ key: 'host.name' }) host = 'localhost';
    @persisted @IsInt() @Max(65_535) port = 5432;
    @persisted({ secret: true }) password = '';
    @persisted({ store: vault }) token = '';
    @persisted replica: string | undefined = 'default';
    @persisted pool = new Pool();
  }
  class Mail extends SettingsSection {
    @persisted user = '';
    @persisted pin = 0;
  }
  @settings({ ...ADDRESS, migrations: { 2: (data) => void (data.retries ??= 4) } })
  class Service extends SettingsBox {
    @persisted db = new Database();
    @persisted({ secret: true }) mail = new Mail();
    @persisted({ section: true, renamedFrom: ['frame'] })
    window = { width: 800, position: { x: 0, y: 0 } };
    @persisted retries = 0;
    @persisted @IsInt({ each: true }) ports = [80];
    @persisted words = ['word'];
    @persisted mixed: unknown[] = ['word'];
    @persisted limits = new Map<string, number>();
    @persisted notes = '';
  }
  return Service.open({ store, secretKey: Buffer.alloc(32, 7), watch: false, onProblem() {} });
}

/** Data of version 1 that a person has edited. All but `frame` is unusable, in whole or in part. */
const EDITED: Record<string, Json> = {
  db: { port: 70_000, pool: 'large' },
  mail: { pin: 'none yet' },
  frame: { width: 1024 },
  ports: [81, 'http'],
};

const ASSIGNED = {
  db: {
    ...{ host: 'db.internal', port: 6432, password: 'hunter2', token: 'abc', replica: undefined },
    pool: { size: 8, idleSince: new Date('2030-01-31T12:00:00.123Z') },
  },
  mail: { user: 'me', pin: 1234 },
  ports: [443],
  // YAML reads each of these as something else, unless it is quoted.
  words: [
    '3.10',
    'no',
    'null',
    '~',
    '',
    '#ops',
    '0x1F',
    '2030-01-31',
    '${HOME}',
    '*a',
    '!secret a',
  ],
  mixed: ['3.9', 3.1, true, null],
  limits: new Map([['a.b', 1]]),
  notes: 'Tromsø \u{1F30D}\n  two lines: # and more\n',
};

export async function writeService(stores: ServiceStores) {
  await stores[0].update(ADDRESS, () => new Map(Object.entries(EDITED)));
  const service = await openService(stores);
  service.updateSettings(ASSIGNED);
  service.window.position.x = 40;
  await service.closeSettings();
}

/** Finds all that `writeService` left, and then has one more value set aside. */
export async function checkService(stores: ServiceStores) {
  const [main, vault] = stores;
  const rejected = async (key: string) =>
    ((await main.read(REJECTED)).get(key) as { value: Json }[]).map(({ value }) => value);
  const put = (key: string, field: string, json: Json) =>
    main.update(ADDRESS, (now) => new Map([[key, { ...(now.get(key) as object), [field]: json }]]));

  let service = await openService(stores);
  const { db, mail, window } = service;
  assert.deepEqual(
    { ...service, db: { ...db, pool: { ...db.pool } }, mail: { ...mail }, window: 0 },
    { ...ASSIGNED, retries: 4, window: 0 },
  );
  assert.deepEqual([window.width, window.position.x, window.position.y], [1024, 40, 0]);
  assert.deepEqual(service.inspectSettings().problems, []);
  assert.deepEqual((await vault.read(ADDRESS)).get('db'), { token: 'abc' });
  assert.deepEqual(await rejected('db.pool'), ['large']);
  assert.deepEqual(await rejected('ports'), [[81, 'http']]);
  const earlier = await rejected('db.port');
  assert.equal(earlier[0], 70_000);
  await service.closeSettings();

  // A secret that was set aside still decrypts when it is put back: it is refused for its type.
  await put('mail', 'pin', (await rejected('mail.pin'))[0]!);
  await put('db', 'port', 70_000 + earlier.length);
  service = await openService(stores);
  const problems = service.inspectSettings().problems.map(({ code }) => code);
  assert.deepEqual(problems, ['INVALID_STORED_VALUE', 'INVALID_STORED_VALUE']);
  service.updateSettings({ db: { port: ASSIGNED.db.port }, mail: { pin: ASSIGNED.mail.pin } });
  await service.closeSettings();
  assert.deepEqual(await rejected('db.port'), [...earlier, 70_000 + earlier.length]);
}
