import fs from 'node:fs';
import path from 'node:path';
import { ROOT, tempFolder } from '../support/files';
import { installApp } from '../support/packed';
import { classSource, run, runScript } from '../support/processes';

test('installs from a git URL, which holds no build', async () => {
  const repository = tempFolder();
  const files = await run('git', ['ls-files', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\n').filter((name) => fs.existsSync(path.join(ROOT, name)))) {
    fs.cpSync(path.join(ROOT, file), path.join(repository, file));
  }
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  for (const command of [['init'], ['add', '.'], ['commit', '-m', 'Test']]) {
    await run('git', [...identity, ...command], { cwd: repository });
  }
  const cwd = await installApp(`git+file://${repository}`);
  const app = classSource({ runs: 0 }).replace(JSON.stringify(ROOT), "'settings-box'");
  const count = () => runScript(`${app} console.log(++new App().runs);`, { cwd });
  expect([await count(), await count()]).toEqual(['1', '2']);
}, 900_000);
