import fs from 'node:fs';
import { parseEnv } from 'node:util';
import Ajv from 'ajv';
import { attempt, cli, compiledModule, failed, launch } from '../support/cli';
import { fileOf, readJson, seed, tempFolder, writeFiles } from '../support/files';

const MODULE = compiledModule('sections.ts');
const VERSION_2 = { '__settings-box__': { version: 2 } };

test('writes, reads and deletes a field by its path, with the class and without', async () => {
  await cli('write', 'config', 'db.port', '1', ...MODULE);
  await cli('write', 'config', 'db.host', 'a');
  expect(readJson(fileOf('config'))).toEqual({ db: { 'tcp-port': 1, host: 'a' }, ...VERSION_2 });
  expect([
    await cli('read', 'config', 'db.port', ...MODULE),
    await cli('read', 'config', 'db.host'),
  ]).toEqual(['1', 'a']);
  expect(await attempt(['write', 'config', 'db.port', '0', ...MODULE])).toEqual(
    failed(1, 'Config.db.port: 0'),
  );
  await cli('delete', 'config', 'db.host');
  expect(readJson(fileOf('config')).db).toEqual({ 'tcp-port': 1 });
});

test('watch tells of the deletion of a last field, without the class', async () => {
  seed('config', { db: { host: 'a' }, level: 'info' });
  const watcher = launch(['watch', 'config', 'db.host']);
  try {
    await watcher.printed('Watching');
    await cli('delete', 'config', 'db.host');
    await watcher.printed('db.host deleted\n');
  } finally {
    watcher.child.kill('SIGINT');
  }
});

test("prints no section's secret, and lets none be overwritten without the class", async () => {
  seed('config', { db: { password: 'hunter1', host: 'a' }, ...VERSION_2 });
  const outputs = [
    await attempt(['read', 'config', 'db', ...MODULE]),
    await attempt(['export', 'config', ...MODULE]),
    await attempt(['write', 'config', 'db.password', 'hunter2', ...MODULE]),
    await attempt(['write', 'config', 'db.password', 'hunter3']),
    await attempt(['write', 'config', 'db', '{"host":"b"}']),
    await attempt(['read', 'config']),
  ];
  expect(outputs.map(({ code }) => code)).toEqual([0, 0, 0, 1, 1, 0]);
  expect(outputs[5]!.stdout).toContain('"password":"[secret]"');
  expect(JSON.stringify([outputs, readJson(fileOf('config'))])).not.toContain('hunter');
});

test('an import of older data is migrated with the class, and refused without', async () => {
  seed('config', { db: { host: 'kept' }, ...VERSION_2 });
  expect(await attempt(['import', 'config'], '{"dbPort":7}')).toEqual(failed(1, '--module'));
  expect((await attempt(['import', 'config', ...MODULE], '{"dbPort":7}')).code).toBe(0);
  expect(readJson(fileOf('config')).db).toEqual({ host: 'kept', 'tcp-port': 7 });
});

test('what is exported is imported equal, values of another kind than the default too', async () => {
  const exact = (value: unknown) => ({ $type: 'Exact', value });
  seed('config', {
    listen: exact('8080'),
    proxy: exact(null),
    db: { host: 'a', later: 1 },
    ...VERSION_2,
  });
  await cli('write', 'config', 'db.password', 'hunter2', ...MODULE);
  const exported = await cli('export', 'config', ...MODULE);
  expect((await attempt(['import', 'config', '--suite', 'copy', ...MODULE], exported)).stderr).toBe(
    '',
  );
  expect(readJson(fileOf('copy/config'))).toEqual(readJson(fileOf('config')));
});

test("write and read use the store that the class's constructor passes on", async () => {
  await cli('write', 'Elsewhere', 'size', '2', ...MODULE);
  expect([
    await cli('read', 'Elsewhere', 'size', ...MODULE),
    readJson(fileOf('elsewhere/Elsewhere')),
  ]).toEqual(['2', { size: 2 }]);
});

test('the JSON Schema has the sections', async () => {
  const isValid = new Ajv({ strictTypes: false }).compile(
    JSON.parse(await cli('schema', 'config', ...MODULE)),
  );
  const samples = [{ db: { 'tcp-port': 1 } }, { db: { 'tcp-port': 0 } }, { db: 5 }];
  expect(samples.map((sample) => isValid(sample))).toEqual([true, false, false]);
});

test("schema opens no setting's own store, and needs no key", async () => {
  expect(JSON.parse(await cli('schema', 'Vaulted', ...MODULE)).properties.id.writeOnly).toBe(true);
  expect(fs.readdirSync(process.env.SETTINGS_BOX_DIR!)).toEqual([]);
});

test('env prints every variable with its type, default and description, and no secret', async () => {
  const text = `${await cli('env', 'config', ...MODULE)}\n`;
  expect(text).toContain(
    "# Where it listens.\n# Not a socket.\n# db.host: string\n# APP_DB_HOST='local host'\n",
  );
  expect(text).toContain('# db.port: integer; at least 1; at most 65535\n');
  expect(text).toMatch(/one of "info", "debug"; also LOG_LEVEL[^]*upstream: text; required/);
  expect(parseEnv(text)).toEqual({});
  expect({ ...parseEnv(text.replace(/^# (?=[A-Z_]+=)/gm, '')) }).toEqual({
    ...{ APP_DB_HOST: 'local host', APP_DB_PORT: '5432', APP_DB_PASSWORD: '' },
    ...{ LEVEL: 'info', APP_PORTS: '80,443', APP_UPSTREAM: '' },
  });
  expect(fs.readdirSync(process.env.SETTINGS_BOX_DIR!)).toEqual([]);
  expect(await attempt(['env', 'Elsewhere', ...MODULE])).toEqual(failed(2, 'envPrefix'));
});

test('--file reaches a YAML file, and keeps its comments', async () => {
  const folder = tempFolder();
  writeFiles(folder, { 'app.yml': 'db:\n  host: a # mine\n' });
  const file = ['--file', `${folder}/app.yml`];
  await cli('write', 'app', 'db.host', 'b', ...file);
  expect([await cli('read', 'app', 'db.host', ...file), fs.readFileSync(file[1]!, 'utf8')]).toEqual(
    ['b', 'db:\n  host: b # mine\n'],
  );
  expect(await attempt(['read', 'app', ...file, '--dir', folder])).toEqual(
    failed(2, '--file or --dir'),
  );
});

test("prints nothing where it cannot learn a class's sections", async () => {
  seed('Demanding', { db: { password: 'hunter1' } });
  expect(await attempt(['read', 'Demanding', ...MODULE])).toEqual(failed(2, 'without arguments'));
});

test("deleting the last value does not bring back a renamed domain's old ones", async () => {
  seed('old', { size: 5 });
  await cli('write', 'renamed', 'size', '6', ...MODULE);
  await cli('delete', 'renamed', 'size', ...MODULE);
  expect(readJson(fileOf('renamed'))).toEqual({ '__settings-box__': { version: 1 } });
});

test('env and schema know of the secrets folder, external secrets and expandEnv', async () => {
  const [text, json] = await Promise.all(
    ['env', 'schema'].map((one) => cli(one, 'Deployed', ...MODULE)),
  );
  expect(text).toMatch(/^# A file in mounted .*\n.*\$\{NAME\}/);
  expect(text).toMatch(/or from mounted.app_token; never stored/);
  const schema = JSON.parse(json!);
  expect(schema.properties.token.$comment).toMatch(/APP_TOKEN.*never read/);
  const isValid = new Ajv({ strictTypes: false }).compile(schema);
  const good = [{ db: { port: '${PORT}' } }, { ports: [1, '${PORT:-2}'] }, { ports: '${PORTS}' }];
  const bad = [{ db: { port: 'x' } }, { ports: ['x'] }, { db: '${DB}' }];
  expect([good, bad].map((all) => all.filter((one) => isValid(one)))).toEqual([good, []]);
});
