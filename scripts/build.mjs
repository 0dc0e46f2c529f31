// Builds dist/. There is one build, CommonJS, so that `import` and `require` share one state.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { buildSync } from 'esbuild';

process.chdir(path.join(import.meta.dirname, '..'));

function compile() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  fs.rmSync('dist', { recursive: true, force: true });
  for (const project of ['src/ui/element', 'src']) {
    execFileSync(process.execPath, [tsc, '-p', project], { stdio: 'inherit' });
  }
}

/** Replaces each `require` in dist/ for which `change` returns code. */
function rewriteRequires(change) {
  for (const name of fs.readdirSync('dist', { recursive: true })) {
    if (!name.endsWith('.js')) continue;
    const file = path.join('dist', name);
    const folder = path.posix.dirname(name.replaceAll(path.sep, '/'));
    const code = fs.readFileSync(file, 'utf8');
    const replace = (call, specifier) => change(specifier, folder) ?? call;
    fs.writeFileSync(file, code.replace(/\brequire\(["']([^"']+)["']\)/g, replace));
  }
}

/**
 * Finding and reading some eighty files would be most of the start-up time. So all that the main
 * entry imports becomes dist/core.js, and the other files take those modules from there.
 */
function bundleCore() {
  const options = { bundle: true, platform: 'node', target: 'node20', packages: 'external' };
  const probe = { ...options, entryPoints: ['src/index.ts'], write: false, metafile: true };
  const modules = Object.keys(buildSync(probe).metafile.inputs)
    .map((file) => file.slice('src/'.length, -'.ts'.length))
    .filter((name) => name !== 'index');
  for (const name of modules) fs.rmSync(`dist/${name}.js`);

  const exported = new Set();
  rewriteRequires((specifier, folder) => {
    const name = path.posix.join(folder, specifier);
    if (!specifier.startsWith('.') || !modules.includes(name)) return undefined;
    exported.add(name);
    return `require("./${path.posix.relative(folder, 'core')}")["${name}"]`;
  });
  const contents = [...exported].map((name) => `export * as "${name}" from './${name}';`).join('');
  const stdin = { contents, resolveDir: 'src' };
  let code = buildSync({ ...options, stdin, write: false }).outputFiles[0].text;
  // esbuild copies every member of a built-in module for each file that imports it.
  code = code.replace(/__toESM\((require\("node:\w+"\))\)/g, '{ default: $1 }');
  // It also renames a class that refers to itself.
  for (const [, name] of code.matchAll(/^var (\w+) = class _\1 /gm)) {
    code = code.replace(new RegExp(`\\b_${name}\\b`, 'g'), name);
  }
  fs.writeFileSync('dist/core.js', code);
}

/** An app bundled to ES module format has no `require` for Node's built-in modules. */
function freeBuiltInsFromRequire() {
  rewriteRequires((name) =>
    name.startsWith('node:') ? `process.getBuiltinModule("${name}")` : undefined,
  );
}

/** A browser and a sandboxed preload script can load no further files. */
function bundleForWindows() {
  const options = { bundle: true, target: 'es2022' };
  buildSync({
    ...options,
    entryPoints: ['src/electron/preload.ts'],
    outfile: 'dist/electron/preload.js',
    format: 'cjs',
    external: ['electron'],
  });
  const element = 'dist/ui/element/index.js';
  buildSync({
    ...options,
    entryPoints: ['src/ui/element/index.ts'],
    outfile: element,
    format: 'iife',
    loader: { '.css': 'text' },
    // Server-side rendering imports it too.
    banner: { js: "if (typeof HTMLElement !== 'undefined') {" },
    footer: { js: '}' },
  });
  const script = JSON.stringify(fs.readFileSync(element, 'utf8'));
  fs.writeFileSync('dist/ui/element-script.js', `exports.script = ${script};\n`);
}

compile();
bundleCore();
freeBuiltInsFromRequire();
bundleForWindows();
fs.chmodSync('dist/cli/main.js', 0o755);
