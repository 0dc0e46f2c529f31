import fs from 'node:fs';
import path from 'node:path';
import { SettingsError } from '../base/errors';
import { HAS_PERMISSION_MODEL } from './file/disk';
import type { StoreScope } from './store';

interface Package {
  name: string;
  folder: string;
  usesSettingsBox: boolean;
}

/** Programs that start other people's code, and may be installed outside the project. */
const RUNNERS =
  /^(@(jest|vitest|babel|swc-node|nestjs)\/.*|jest(-.*)?|vitest|vite-node|tinypool|tsx|ts-node(-dev)?|pm2|nodemon|forever|mocha|ava|tap|jasmine|jiti|electron)$/;

let detected: string | undefined;

/** The app's name: the `appName` option, or else the name in the app's own package.json. */
export function appNameOf(scope: StoreScope): string {
  const name = scope.appName ?? (detected ??= findApp()?.name);
  if (name !== undefined) return name;
  const where = HAS_PERMISSION_MODEL ? ' among the files that --allow-fs-read allows' : '';
  throw new SettingsError(
    'NO_APP_NAME',
    `settings-box cannot tell which app this is, because no package.json with a "name" was found${where}. ` +
      "Add a name there, or call configure({ appName: 'my-app' }) before the first box is made.",
  );
}

/** For the command line, which is not the app: takes the place of the name that would be detected. */
export function assumeAppName(name: string | undefined): void {
  detected = name;
}

/** The name of the package that the working folder is in. */
export function projectName(): string | undefined {
  return nearestPackage(process.cwd())?.name;
}

function findApp(): Package | undefined {
  // A single executable has no script: argv[1] is the command as it was typed, perhaps a bare name.
  if (process.getBuiltinModule('node:sea')?.isSea()) {
    return nearestPackage(path.dirname(process.execPath));
  }
  const entry = entryFile();
  if (entry === undefined) return nearestPackage(process.cwd());
  const owner = nearestPackage(path.dirname(entry));
  if (!owner?.folder.split(path.sep).includes('node_modules')) return owner;

  // An installed package is either the app itself (a global command) or a tool that runs it.
  if (owner.usesSettingsBox) return owner;
  const project = nearestPackage(process.cwd());
  const isProjectTool =
    project !== undefined &&
    owner.folder.startsWith(path.join(project.folder, 'node_modules', path.sep));
  return isProjectTool || RUNNERS.test(owner.name) ? project : owner;
}

function entryFile(): string | undefined {
  const { pm_exec_path: startedByPm2 } = process.env;
  const [, script] = process.argv;
  // With --eval and --print, argv[1] is just the first argument.
  if (!script || process.execArgv.some((flag) => /^(-e|-p|-pe|--eval|--print)(=|$)/.test(flag))) {
    return undefined;
  }
  const entry = startedByPm2 && /[\\/]pm2[\\/]/.test(script) ? startedByPm2 : script;
  try {
    const real = fs.realpathSync(entry);
    return fs.statSync(real).isDirectory() ? path.join(real, 'index.js') : real;
  } catch {
    // `node app` for app.js.
    return path.resolve(entry);
  }
}

function nearestPackage(start: string): Package | undefined {
  for (let folder = start; ; folder = path.dirname(folder)) {
    const found = readPackage(folder);
    if (found || folder === path.dirname(folder)) return found;
  }
}

function readPackage(folder: string): Package | undefined {
  try {
    const text = fs.readFileSync(path.join(folder, 'package.json'), 'utf8');
    const { name, dependencies, devDependencies } = JSON.parse(text.trimStart());
    if (typeof name !== 'string' || name === '') return undefined;
    return {
      name,
      folder,
      usesSettingsBox: 'settings-box' in { ...dependencies, ...devDependencies },
    };
  } catch {
    return undefined;
  }
}
