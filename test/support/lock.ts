import fs from 'node:fs';
import { fileOf, readJson, ROOT } from './files';

export const folder = () => process.env.SETTINGS_BOX_DIR!;
export const ending = (end: string) =>
  fs.readdirSync(folder()).filter((name) => name.endsWith(end));
export const leftovers = () => [...ending('.tmp'), ...ending('.wait')];
export const stored = () => readJson(fileOf('App'));

export const WRITER = `
  const fs = require('fs');
  const store = new (require(${JSON.stringify(ROOT)}).FileStore)();
  const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
  const change = (key, next, context) =>
    store.update({ domain: 'App' }, (data) => new Map([[key, next(data.get(key))]]), context);`;
