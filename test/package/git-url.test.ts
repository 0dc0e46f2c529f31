// Runs the README's commands as they are written, on a repository that holds no build.
import fs from 'node:fs';
import path from 'node:path';
import { ROOT, tempFolder, writeFiles } from '../support/files';
import { shellEnv } from '../support/packed';
import { run } from '../support/processes';

const readme = fs.readFileSync(path.join(ROOT, 'README.md'), 'utf8');
const blocksOf = (language: string) =>
  [...readme.matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'gm'))].map(
    ([, code]) => code!,
  );
const [inClone, inApp] = blocksOf('shell') as [string, string];

const shell = (script: string, cwd: string) =>
  run('sh', ['-ec', script], {
    cwd,
    env: shellEnv({ npm_config_prefer_offline: 'true', npm_config_audit: 'false' }),
  });

async function newRepository() {
  const repository = tempFolder();
  const files = await run('git', ['ls-files', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\n').filter((name) => fs.existsSync(path.join(ROOT, name)))) {
    fs.cpSync(path.join(ROOT, file), path.join(repository, file));
  }
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  for (const command of [['init'], ['add', '.'], ['commit', '-m', 'Test']]) {
    await run('git', [...identity, ...command], { cwd: repository });
  }
  return repository;
}

test('a new app installs from a git URL, and prints at its second run what the first saved', async () => {
  const cwd = path.join(tempFolder(), 'my-app');
  writeFiles(cwd, { 'app.ts': blocksOf('ts')[0], 'tsconfig.json': blocksOf('json')[0] });
  const script = inApp.replace('/path/to/settings-box', await newRepository());
  expect(await shell(script, cwd)).toMatch(/'light',\s+launches: 0[^]*'dark',\s+launches: 1/);
}, 900_000);

test('one command sets up a fresh clone and runs the example', async () => {
  const [command] = inClone.split('\n');
  expect(await shell(command!, await newRepository())).toMatch(/theme: 'light',\s+launches: 0/);
}, 900_000);
