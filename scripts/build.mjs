// Builds dist/. There is one build, CommonJS, so that `import` and `require` share one state.
// `--no-types` leaves out the type check and the declarations, which take most of the time.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import esbuild from 'esbuild';
import { rollup } from 'rollup';
import { minify } from 'terser';

process.chdir(path.join(import.meta.dirname, '..'));

const PRELOAD = 'electron/preload';
const ELEMENT = 'ui/element/index';
// Rollup's mark for a module that a plug-in makes up is a leading NUL.
const HAS_REQUIRE = '\0has-require';
const PAGE_SCRIPT = '\0page-script';

/** The entries that package.json names, such as "stores/keychain". Each has its source in src/. */
function entries() {
  const { bin, exports } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
  return [...Object.values(exports), ...Object.values(bin)]
    .map((target) => path.posix.relative('dist', target.default ?? target))
    .filter((file) => file.endsWith('.js'))
    .map((file) => file.slice(0, -'.js'.length));
}

function writeTypes() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  for (const project of ['src/ui/element', 'src']) {
    execFileSync(process.execPath, [tsc, '-p', project], { stdio: 'inherit' });
  }
}

/** A browser and a sandboxed preload script can load no further files, so each gets a bundle. */
function buildForWindows(entry, options) {
  const files = { entryPoints: [`src/${entry}.ts`], outfile: `dist/${entry}.js` };
  const common = { bundle: true, target: 'es2022', sourcesContent: false };
  return esbuild.buildSync({ ...files, ...common, sourcemap: true, ...options });
}

const typescript = {
  name: 'typescript',
  resolveId(id, importer) {
    if (!id.startsWith('.')) return null;
    const base = path.resolve(path.dirname(importer), id.replace(/\.js$/, ''));
    return [`${base}.ts`, path.join(base, 'index.ts')].find((file) => fs.existsSync(file));
  },
  transform: (code, id) =>
    id.endsWith('.ts')
      ? esbuild.transform(code, { loader: 'ts', target: 'node20', sourcemap: true, sourcefile: id })
      : null,
};

/**
 * Node's own modules come from `require`, which a test runner can mock. An app that is bundled to an
 * ES module has no working `require`, and takes them from the process.
 */
const builtIns = {
  name: 'built-ins',
  resolveId(id) {
    if (id === HAS_REQUIRE) return id;
    return id.startsWith('node:') ? { id: `\0${id}`, syntheticNamedExports: true } : null;
  },
  load(id) {
    if (id === HAS_REQUIRE) {
      return `let works = true;
try { require("node:path"); } catch { works = false; }
export const hasRequire = works;`;
    }
    if (!id.startsWith('\0node:')) return null;
    const name = JSON.stringify(id.slice(1));
    return `import { hasRequire } from '${HAS_REQUIRE}';
export default hasRequire ? require(${name}) : process.getBuiltinModule(${name});`;
  },
};

/** The server holds the page's script as text, so that a bundled server has it too. */
const pageScript = (script) => ({
  name: 'page script',
  resolveId: (id) => (id.endsWith('/element-script') ? PAGE_SCRIPT : null),
  load: (id) => (id === PAGE_SCRIPT ? `export const script = ${JSON.stringify(script)};` : null),
});

/**
 * The core loads sooner with less text to read. Names that a stack trace shows stay, and lines stay
 * short because Node prints the line of an uncaught error.
 */
const shortenCore = {
  name: 'shorten core',
  renderChunk(code, { name }) {
    if (name !== 'core') return null;
    const names = { keep_classnames: true, keep_fnames: true };
    return minify(code, {
      ...names,
      compress: false,
      // One character outside ASCII would make V8 hold the whole text in two bytes a character.
      format: { max_line_len: 200, ascii_only: true },
      sourceMap: true,
    });
  },
};

async function buildForNode(names, script) {
  const bundle = await rollup({
    input: Object.fromEntries(names.map((name) => [name, `src/${name}.ts`])),
    external: (id, importer) => importer && /^(?!node:)[\w@]/.test(id),
    plugins: [pageScript(script), builtIns, typescript, shortenCore],
    // Some statements are there only for their effect on a Proxy or on the engine.
    treeshake: false,
    onwarn(warning) {
      throw new Error(warning.message);
    },
  });
  await bundle.write({
    dir: 'dist',
    format: 'cjs',
    esModule: true,
    interop: 'compat',
    generatedCode: { preset: 'es2015', symbols: false },
    // Finding and reading a hundred files would be most of the start-up time. So all that the main
    // entry imports is one file, from which the optional parts take what they share with it.
    manualChunks: { core: ['src/index.ts'] },
    chunkFileNames: ({ name }) => (name === 'core' ? 'core.js' : 'shared/[name].js'),
    hoistTransitiveImports: false,
    minifyInternalExports: false,
    sourcemap: true,
    // The package holds src/.
    sourcemapExcludeSources: true,
  });
}

fs.rmSync('dist', { recursive: true, force: true });
if (!process.argv.includes('--no-types')) writeTypes();
buildForWindows(PRELOAD, { format: 'cjs', external: ['electron'] });
const element = {
  format: 'iife',
  loader: { '.css': 'text' },
  // Server-side rendering imports it too.
  banner: { js: "if (typeof HTMLElement !== 'undefined') {" },
  footer: { js: '}' },
};
buildForWindows(ELEMENT, element);
const { outputFiles } = buildForWindows(ELEMENT, { ...element, sourcemap: false, write: false });
await buildForNode(
  entries().filter((name) => name !== PRELOAD && name !== ELEMENT),
  outputFiles[0].text,
);
fs.chmodSync('dist/cli/main.js', 0o755);
