// Builds dist/. There is one build, CommonJS, so that `import` and `require` share one state.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { buildSync } from 'esbuild';

process.chdir(path.join(import.meta.dirname, '..'));
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');

fs.rmSync('dist', { recursive: true, force: true });
for (const project of ['src/ui/element', 'src']) {
  execFileSync(process.execPath, [tsc, '-p', project], { stdio: 'inherit' });
}

// An app bundled to ES module format has no `require` for Node's built-in modules.
for (const name of fs.readdirSync('dist', { recursive: true })) {
  if (!name.endsWith('.js')) continue;
  const file = path.join('dist', name);
  const code = fs.readFileSync(file, 'utf8');
  fs.writeFileSync(
    file,
    code.replace(/\brequire\(("node:[^"]+")\)/g, 'process.getBuiltinModule($1)'),
  );
}

// A browser and a sandboxed preload script can load no further files.
const bundle = { bundle: true, format: 'iife', target: 'es2022' };
buildSync({
  ...bundle,
  entryPoints: ['src/electron/preload.ts'],
  outfile: 'dist/electron/preload.js',
  format: 'cjs',
  external: ['electron'],
});
const element = 'dist/ui/element/index.js';
buildSync({
  ...bundle,
  entryPoints: ['src/ui/element/index.ts'],
  outfile: element,
  loader: { '.css': 'text' },
  // Server-side rendering imports it too.
  banner: { js: "if (typeof HTMLElement !== 'undefined') {" },
  footer: { js: '}' },
});
const script = JSON.stringify(fs.readFileSync(element, 'utf8'));
fs.writeFileSync('dist/ui/element-script.js', `exports.script = ${script};\n`);

fs.chmodSync('dist/cli/main.js', 0o755);
