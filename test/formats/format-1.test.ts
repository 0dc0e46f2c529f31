import fs from 'node:fs';
import path from 'node:path';
import Database from 'libsql';
import { FileStore } from 'settings-box';
import { plist } from 'settings-box/plist';
import { SqliteStore } from 'settings-box/sqlite';
import { tempFolder } from '../support/files';
import { expectFormat1, FORMAT_1 } from '../support/format-1';

let directory: string;

beforeEach(() => fs.cpSync(FORMAT_1, (directory = tempFolder()), { recursive: true }));

test('a JSON file opens whole', () => expectFormat1(new FileStore({ directory })));

test('a property list opens whole', () =>
  expectFormat1(new FileStore({ directory, format: plist }), Buffer.alloc(32, 7)));

test('a SQLite database opens whole', () =>
  expectFormat1(new SqliteStore(new Database(path.join(directory, 'settings.db')))));
