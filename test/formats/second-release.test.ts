import fs from 'node:fs';
import path from 'node:path';
import Database from 'libsql';
import { FileStore, type SettingsStore } from 'settings-box';
import { plist } from 'settings-box/plist';
import { SqliteStore } from 'settings-box/sqlite';
import { yaml } from 'settings-box/yaml';
import { tempFolder } from '../support/files';
import { checkService } from '../support/second-release';

test.each<[string, (place: string) => SettingsStore]>([
  ['JSON', (directory) => new FileStore({ directory })],
  ['YAML', (directory) => new FileStore({ directory, format: yaml })],
  ['plist', (directory) => new FileStore({ directory, format: plist })],
  ['SQLite', (place) => new SqliteStore(new Database(`${place}.db`))],
])("the second release's sections and rejected values open whole from %s", (name, create) => {
  const folder = tempFolder();
  const fixture = path.join(__dirname, 'fixtures/files/second-release', name.toLowerCase());
  fs.cpSync(fixture, folder, { recursive: true });
  return checkService([create(path.join(folder, 'main')), create(path.join(folder, 'vault'))]);
});
