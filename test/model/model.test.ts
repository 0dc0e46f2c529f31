// After each step of a random history, what was assigned comes back, and all that was stored is
// still readable, was set aside, or was replaced on purpose.
import path from 'node:path';
import Database from 'libsql';
import { FileStore, MemoryStore, type SettingsStore } from '../../src';
import { plist } from '../../src/stores/formats/plist';
import { SqliteStore } from '../../src/stores/sqlite';
import { yaml } from '../../src/stores/formats/yaml';
import { tempFolder } from '../support/files';
import { SlowStore } from '../support/slow-store';
import { holdsPromises, TIMEOUT } from './steps';

test.each<[string, number, () => SettingsStore]>([
  ['memory', 40, () => new MemoryStore()],
  ['an asynchronous store', 5, () => new SlowStore()],
  ['JSON files', 10, () => new FileStore()],
  ['YAML files', 5, () => new FileStore({ format: yaml })],
  ['plist files', 5, () => new FileStore({ format: plist })],
  ['SQLite', 5, () => new SqliteStore(new Database(path.join(tempFolder(), 'settings.db')))],
])('nothing is lost in %s', (_, runs, create) => holdsPromises(create(), runs), TIMEOUT);
