/** Finds the settings class in the user's module. */
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf, SettingsError } from '../base/errors';
import { SettingsBox } from '../index';
import { type BoxClass, schemaOf } from '../internal';
import { UsageError } from './arguments';

/** The class that is stored under `domain`, or else the only one that is exported. */
export async function loadClass(module: string, domain: string | undefined): Promise<BoxClass> {
  const namespace = await load(path.resolve(module), module);
  const exported = [namespace, Object(namespace.default)].flatMap((all) => Object.values(all));
  const candidates = [...new Set(exported)].filter(
    (value): value is BoxClass =>
      typeof value === 'function' &&
      value !== SettingsBox &&
      'saveSettings' in Object(value.prototype),
  );
  if (candidates.some((type) => !(type.prototype instanceof SettingsBox))) {
    throw new UsageError(
      `${module} uses another copy of settings-box than this command. Run "npx settings-box" in the app's folder, on a module that is not bundled.`,
    );
  }
  const named = candidates.find((type) => domainOf(type) === domain);
  if (named || candidates.length === 1) return named ?? candidates[0]!;
  throw new UsageError(
    candidates.length === 0
      ? `${module} exports no class that extends SettingsBox. Export the class.`
      : `${module} exports several settings classes. Name one as the domain: ${candidates.map(domainOf).join(', ')}.`,
  );
}

function domainOf(type: BoxClass): string {
  try {
    const { options, name = type.name } = schemaOf(type);
    return options.domain ?? name;
  } catch {
    // `schemaOf` throws for a base class that has no settings of its own.
    return type.name;
  }
}

async function load(file: string, shown: string): Promise<Record<string, unknown>> {
  if (!fs.existsSync(file)) throw new UsageError(`--module: there is no file ${shown}.`);
  if (/\.[cm]?tsx?$/.test(file)) await enableTypeScript(file, shown);
  try {
    return await import(pathToFileURL(file).href);
  } catch (cause) {
    if (cause instanceof SettingsError) throw cause;
    throw new SettingsError('INVALID_DEFINITION', `${shown} failed to load: ${messageOf(cause)}`, {
      cause,
    });
  }
}

/** Node's own type stripping cannot run decorators. */
async function enableTypeScript(file: string, shown: string): Promise<void> {
  let loader: string;
  try {
    loader = createRequire(file).resolve('tsx');
  } catch {
    throw new SettingsError(
      'MISSING_PACKAGE',
      `${shown} is TypeScript. Name the compiled file, or run "npm install --save-dev tsx".`,
    );
  }
  await import(pathToFileURL(loader).href);
}
