// Keys that lead into a value.
import { attempt, cli, compiledModule, failed, launch } from '../support/cli';
import { fileOf, readJson, seed } from '../support/files';

const MODULE = compiledModule('paths.ts');
const stored = () => readJson(fileOf('Host'));
const map = (...value: unknown[]) => ({ $type: 'Map', value });

test('with the class, a part is checked, stored under its keys, and reset', async () => {
  await cli('write', 'Host', 'plugins.a\\.b.label', '1', ...MODULE);
  await cli('write', 'Host', 'add-ons.ads.volume', '7', ...MODULE);
  expect(
    await Promise.all([
      cli('read', 'Host', 'plugins.a\\.b.label', '--json', ...MODULE),
      attempt(['write', 'Host', 'plugins.ads.volume', '11', ...MODULE]),
      attempt(['write', 'Host', 'plugins.ads.constructor.x', '1', ...MODULE]),
      attempt(['delete', 'Host', 'plugins.none', ...MODULE]),
    ]),
  ).toEqual([
    '"1"',
    failed(1, 'greater than 10'),
    failed(1, '"constructor"'),
    failed(1, 'holds no'),
  ]);
  await cli('delete', 'Host', 'plugins.ads.volume', ...MODULE);
  expect(stored()['add-ons']).toEqual({
    ads: { 'display-name': '' },
    'a.b': { volume: 5, 'display-name': '1' },
  });
});

test('a part of a secret is never shown, and only the class changes it', async () => {
  seed('Host', { tokens: { a: 'hunter2', b: 'swordfish' } });
  expect(await cli('read', 'Host', 'tokens.a', ...MODULE)).toBe('[secret]');
  await cli('write', 'Host', 'tokens.c', 'hunter3', ...MODULE);
  const before = stored();
  expect(
    await Promise.all([
      cli('read', 'Host', 'tokens.a'),
      attempt(['write', 'Host', 'tokens.a', 'x']),
      attempt(['delete', 'Host', 'tokens.a']),
    ]),
  ).toEqual(['[secret]', failed(1, '--module'), failed(1, '--module')]);
  expect([stored(), before.tokens.$type]).toEqual([before, 'Secret']);
});

test('without the class, a path goes through stored objects, lists and Maps', async () => {
  seed('Host', { hosts: [{ name: 'a' }, { name: 'b' }], byId: map([1, 'one']), sites: { a: 1 } });
  await Promise.all([
    cli('write', 'Host', 'hosts.1.name', 'c'),
    cli('write', 'Host', 'byId.2', 'two'),
    cli('write', 'Host', 'sites.__proto__.ключ\\.рф', '1'),
  ]);
  await cli('delete', 'Host', 'hosts.0');
  expect(JSON.stringify(stored())).toBe(
    '{"hosts":[{"name":"c"}],"byId":{"$type":"Map","value":[[1,"one"],[2,"two"]]},"sites":{"a":1,"__proto__":{"ключ.рф":1}}}',
  );
  expect(await cli('read', 'Host', 'byId.1')).toBe('one');
});

test('without the class, a step that cannot be followed replaces nothing', async () => {
  const data = { hosts: ['a'], sites: { a: 1 }, since: { $type: 'Date', value: '2030-01-01' } };
  seed('Host', data);
  const keys = ['hosts.2', 'hosts.length', 'sites.a.x', 'since.value'];
  expect(await Promise.all(keys.map((key) => attempt(['write', 'Host', key, '1'])))).toEqual(
    keys.map((key) => failed(1, `step "${key.split('.').at(-1)}"`)),
  );
  expect(stored()).toEqual(data);
});

test('watch follows an item of a list', async () => {
  seed('Host', { hosts: [{ name: 'a' }] });
  const watcher = launch(['watch', 'Host', 'hosts.0.name']);
  try {
    await watcher.printed('Watching');
    seed('Host', { hosts: [{ name: 'b' }] });
    await watcher.printed('hosts.0.name = "b"\n');
  } finally {
    watcher.child.kill('SIGINT');
  }
});
