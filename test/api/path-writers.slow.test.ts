import path from 'node:path';
import Database from 'libsql';
import { expectAllEntriesKept } from '../support/entry-writers';
import { tempFolder } from '../support/files';

describe('four processes that set and reset different entries all keep theirs', () => {
  test('in a file', () => expectAllEntriesKept("new (require('settings-box').FileStore)()"));

  test('in SQLite', async () => {
    const file = path.join(tempFolder(), 'settings.db');
    new Database(file).exec('PRAGMA journal_mode = WAL');
    await expectAllEntriesKept(
      `new (require('settings-box/sqlite').SqliteStore)(new (require('libsql'))(${JSON.stringify(file)}))`,
    );
  });
});
