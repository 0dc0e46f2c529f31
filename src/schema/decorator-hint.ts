/**
 * Without `experimentalDecorators`, a decorator of class-validator or class-transformer throws a
 * TypeError that names no cause, before ours has run. That is the first mistake most newcomers make,
 * so while the app's modules load, a crash of that kind gets a line of advice. The crash is unchanged.
 */
import fs from 'node:fs';
import { setImmediate } from 'node:timers';

const EVENT = 'uncaughtExceptionMonitor';
/** The helpers that apply standard decorators, of esbuild, tsc, and Babel or SWC. */
const HELPER = /\b(__decorateElement|__esDecorate|_?applyDecs?)\b/;

function adviseOnDecorators(error: Error | undefined): void {
  if (error?.name !== 'TypeError' || !HELPER.test(error.stack ?? '')) return;
  fs.writeSync(
    2,
    'settings-box: the error below came from a decorator. Those of class-validator and class-transformer ' +
      'need "experimentalDecorators": true in the tsconfig.json that covers the file.\n',
  );
}

// By name, since the library may be loaded many times, as under `jest.resetModules()`.
if (!process.listeners(EVENT).some(({ name }) => name === adviseOnDecorators.name)) {
  process.on(EVENT, adviseOnDecorators);
  setImmediate(() => process.off(EVENT, adviseOnDecorators)).unref();
}
