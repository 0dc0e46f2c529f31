// Real access control lists, which need `setfacl` and a file system that has them.
import fs from 'node:fs';
import path from 'node:path';
import { FileStore } from '../../src';
import { readJson, seed } from '../support/files';
import { run } from '../support/processes';

const accessTo = (file: string) => run('getfacl', ['--omit-header', '--numeric', file]);

function write(count: number) {
  new FileStore().update({ domain: 'App' }, () => new Map([['count', count]]));
}

test.each([
  ['600', 'user:65534:rw'],
  ['600', 'group:65534:r'],
  ['644', 'user:65534:rw'],
  ['660', 'user:65534:r,group::-'],
])('a list is kept, also one that is set between two saves (mode %s, %s)', async (mode, entry) => {
  const file = seed('App', {});
  fs.chmodSync(file, mode);
  write(1);
  await run('setfacl', ['--modify', entry, file]);
  const before = await accessTo(file);
  write(2);
  write(3);
  expect([await accessTo(file), readJson(file)]).toEqual([before, { count: 3 }]);
});

test('a file does not gain the list that its folder gives to new files', async () => {
  const file = seed('App', {});
  fs.chmodSync(file, 0o640);
  await run('setfacl', ['--default', '--modify', 'user:65534:rw', path.dirname(file)]);
  const before = await accessTo(file);
  write(1);
  expect([await accessTo(file), readJson(file)]).toEqual([before, { count: 1 }]);
});

test('a file that is shared with its group and has no list is still replaced in one step', () => {
  const file = seed('App', {});
  fs.chmodSync(file, 0o660);
  const ask = jest.spyOn(process.getBuiltinModule('node:child_process'), 'execFileSync');
  const rename = jest.spyOn(fs, 'renameSync');
  [1, 2, 3].forEach(write);
  expect([rename.mock.calls.length, ask.mock.calls.length]).toEqual([3, 1]);
  expect(fs.statSync(file).mode & 0o777).toBe(0o660);
});
