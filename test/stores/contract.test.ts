import path from 'node:path';
import Database from 'libsql';
import { copySettings, FileStore, MemoryStore } from '../../src';
import { plist } from '../../src/stores/formats/plist';
import { SqliteStore } from '../../src/stores/sqlite';
import { describeStoreContract, TestStore } from '../../src/testing';
import { failure } from '../support/expect';
import { tempFolder } from '../support/files';
import { SlowStore } from '../support/slow-store';

describeStoreContract('MemoryStore', () => new MemoryStore());
describeStoreContract('TestStore', () => new TestStore());
describeStoreContract('An asynchronous store', () => new SlowStore());
describeStoreContract('FileStore', () => new FileStore({ directory: tempFolder() }));
describeStoreContract(
  'FileStore with plist',
  () => new FileStore({ directory: tempFolder(), format: plist }),
);
describeStoreContract(
  'SqliteStore',
  () => new SqliteStore(new Database(path.join(tempFolder(), 'a.db'))),
);

test('the contract fails a store that breaks it', async () => {
  const tests: (() => Promise<void>)[] = [];
  const forgetful = () => Object.assign(new MemoryStore(), { remove() {} });
  describeStoreContract('Forgetful', forgetful, { it: (_, check) => tests.push(check) });
  const results = await Promise.allSettled(tests.map((check) => check()));
  expect(results.filter(({ status }) => status === 'rejected')).toHaveLength(2);
});

test('copySettings copies a domain, and overwrites only when told to', async () => {
  const [from, to, address] = [new FileStore(), new SlowStore(), { domain: 'App', suite: 's' }];
  from.update(
    address,
    () =>
      new Map([
        ['a', 1],
        ['b', 2],
      ]),
  );
  await to.update(
    address,
    () =>
      new Map([
        ['b', 3],
        ['c', 4],
      ]),
  );
  await expect(copySettings({ from, to, ...address })).rejects.toEqual(
    failure('INVALID_CALL', 'for b', 'overwrite'),
  );
  expect(await copySettings({ from, to, ...address, overwrite: true })).toBe(2);
  expect([Object.fromEntries(await to.read(address)), from.read(address).size]).toEqual([
    { a: 1, b: 2, c: 4 },
    2,
  ]);
});
