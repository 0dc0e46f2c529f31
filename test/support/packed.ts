import fs from 'node:fs';
import path from 'node:path';
import { readJson, ROOT, tempFolder, writeFiles } from './files';
import { run } from './processes';

const { devDependencies } = readJson(path.join(ROOT, 'package.json'));

/** `npm run` hands its own project down through variables, which a user's shell does not have. */
export function shellEnv(more: Record<string, string | undefined> = {}) {
  const own = /^npm_(package_|lifecycle_|config_local_prefix)|^(INIT_CWD|JEST_WORKER_ID)$/;
  const entries = Object.entries(process.env).filter(([name]) => !own.test(name));
  return { ...Object.fromEntries(entries), ...more };
}

/** Packs the present build, and returns the tarball's path. */
export async function pack() {
  const folder = tempFolder();
  await run('npm', ['pack', '--ignore-scripts', '--pack-destination', folder]);
  return path.join(folder, fs.readdirSync(folder)[0]!);
}

/** A new app with these packages. A bare name gets the version that this project is tested with. */
export async function installApp(...packages: string[]) {
  const cwd = tempFolder();
  writeFiles(cwd, { 'package.json': { name: 'my-app', private: true } });
  const specs = packages.map((name) =>
    devDependencies[name] ? `${name}@${devDependencies[name]}` : name,
  );
  const flags = ['--no-audit', '--no-fund', '--prefer-offline'];
  await run('npm', ['install', ...flags, ...specs], { cwd, env: shellEnv() });
  return cwd;
}

export function binOf(app: string, name: string) {
  return path.join(app, 'node_modules', '.bin', name);
}
