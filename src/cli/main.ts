#!/usr/bin/env node
/** The `settings-box` command. The rest is loaded once the compile cache of Node 22.8 and later is on. */
const modules: object = process.getBuiltinModule('node:module');
(modules as { enableCompileCache?: () => unknown }).enableCompileCache?.();

void import('./run.js').then(({ main }) => main(process.argv.slice(2)));
