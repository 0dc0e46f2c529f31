// Stands for a process: a copy of the built library that shares no state with any other, and the
// means to run a case's code on it. A child process for each start would take a hundred times as long.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import vm from 'node:vm';
import * as validator from 'class-validator';
import _ from 'lodash';
import { z } from 'zod';
import type * as SettingsBoxModule from '../../src';
import { removeTempFolders, ROOT, tempFolder, writeFiles } from '../support/files';
import { TOOLCHAINS } from '../toolchains/compilers';

export type Library = typeof SettingsBoxModule;

const BUILD = path.resolve(process.env.COMBINATIONS_BUILD ?? ROOT);

const moduleAt = _.memoize((filename: string) => {
  const names = [
    'exports',
    'require',
    'module',
    '__filename',
    '__dirname',
    'process',
    'globalThis',
  ];
  return vm.compileFunction(fs.readFileSync(filename, 'utf8'), names, { filename });
});

/** @param onWarning Gets what the library would print. */
export function loadLibrary(onWarning: (text: string) => void = () => {}): Library {
  // Hooks for the exit would keep every copy alive.
  const ownProcess = Object.create(process, {
    on: { value: () => {} },
    emitWarning: { value: onWarning },
  });
  const ownGlobal = Object.create(globalThis);
  const cache: Record<string, { exports: object }> = {};
  const load = (file: string) => {
    if (cache[file]) return cache[file].exports;
    const module = (cache[file] = { exports: {} });
    const [folder, outer] = [path.dirname(file), createRequire(file)];
    const require = (name: string) =>
      name.startsWith('.') ? load(path.join(folder, name)) : outer(name);
    Object.assign(require, { cache, resolve: outer.resolve });
    moduleAt(file)(module.exports, require, module, file, folder, ownProcess, ownGlobal);
    return module.exports;
  };
  return load(path.join(BUILD, 'dist/index.js')) as Library;
}

/** What the build has that the second release lacks. Cases use no more than that. */
export const abilities = _.once(() => {
  const library = loadLibrary();
  const accepts = (use: () => unknown) => !_.isError(_.attempt(use));
  return {
    deployment: accepts(() => library.settings({ expandEnv: true } as object)),
    paths: 'getSetting' in library,
  };
});

/** What the code of a case can use, beside the library's exports and the stores. */
const HELPERS = {
  ..._.pick(validator, 'IsNotEmpty', 'IsOptional', 'Max', 'ValidateIf', 'ValidateNested'),
  z,
  /** A rule about the object that holds the property. */
  Holds: (holds: (object: object) => boolean) =>
    validator.ValidateBy({
      name: 'holds',
      validator: {
        validate: (_value, about) => holds(about!.object),
        defaultMessage: () => '$property is $value, which is too much',
      },
    }),
  folderWith: _.memoize((files: object) => {
    const folder = tempFolder();
    writeFiles(folder, files as Record<string, string>);
    return folder;
  }, JSON.stringify),
  storeWith(store: SettingsBoxModule.MemoryStore, domain: string, data: object) {
    store.update({ domain }, () => new Map(Object.entries(data)));
    return store;
  },
  copy: (object: object, fields: object) => Object.assign(_.clone(object), fields),
  move(data: object, from: string[], to: string[]) {
    if (!_.has(data, from)) return;
    _.set(data, to, _.get(data, from));
    _.unset(data, from);
  },
};

export function toolchainOf(name = 'SWC: legacy, defined fields') {
  return TOOLCHAINS.find((one) => one.name === name)!;
}

const compiled = new Map<string, string>();
const functionOf = _.memoize((code: string) => new Function(`return ${code}`)());

/** Defines the classes anew, and returns `App`. */
export function defineClasses(source: string, toolchain: string | undefined, scope: object) {
  const key = `${toolchain}\n${source}`;
  if (!compiled.has(key))
    compiled.set(key, toolchainOf(toolchain).compile(`${source}\nfound.App = App;`));
  const found: { App?: any } = {};
  execute(compiled.get(key)!, { ...scope, found, exports: {} });
  return found.App;
}

export function execute(code: string, scope: object) {
  const all = { ...HELPERS, ...scope };
  const names = Object.keys(all).join();
  return functionOf(`function (${names}) { 'use strict'; ${code}\n}`)(...Object.values(all));
}

export function endCase() {
  removeTempFolders();
  HELPERS.folderWith.cache.clear!();
  compiled.clear();
  functionOf.cache.clear!();
  // class-validator holds on to every class that it has seen.
  (validator.getMetadataStorage() as any).validationMetadatas.clear();
  (validator.getMetadataStorage() as any).constraintMetadatas.clear();
}
