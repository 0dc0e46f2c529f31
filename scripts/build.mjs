// Builds dist/. There is one build, CommonJS, so that `import` and `require` share one state.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';

const root = path.join(import.meta.dirname, '..');
const dist = path.join(root, 'dist');
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');

fs.rmSync(dist, { recursive: true, force: true });
execFileSync(process.execPath, [tsc, '-p', path.join(root, 'src')], { stdio: 'inherit' });

// An app bundled to ES module format has no `require` for Node's built-in modules.
for (const name of fs.readdirSync(dist, { recursive: true })) {
  if (!name.endsWith('.js')) continue;
  const file = path.join(dist, name);
  const code = fs.readFileSync(file, 'utf8');
  fs.writeFileSync(
    file,
    code.replace(/\brequire\(("node:[^"]+")\)/g, 'process.getBuiltinModule($1)'),
  );
}
