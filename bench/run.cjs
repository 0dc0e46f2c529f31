// Usage: npm run bench [-- read write burst load scale boxes latency contention]
const { execFileSync } = require('node:child_process');
const os = require('node:os');

const PARTS = [
  'read',
  'write',
  'burst',
  'load',
  'first-box',
  'large',
  'sections',
  'paths',
  'another-box',
  'scale',
  'boxes',
  'latency',
  'contention',
  'page',
];

const names = process.argv.slice(2);
const unknown = names.find((name) => !PARTS.includes(name));
if (unknown) throw new Error(`"${unknown}" is not one of: ${PARTS.join(', ')}`);

const cpus = os.cpus();
console.log(`Node ${process.version}, ${os.type()}, ${cpus.length} x ${cpus[0].model}`);
for (const name of names.length > 0 ? names : PARTS) {
  // A process each, so that no part inherits another's heap, handles or compiled code.
  const code = `require('./${name}.cjs')().finally(require('./measure.cjs').removeFolders)`;
  execFileSync(process.execPath, ['--expose-gc', '-e', code], { cwd: __dirname, stdio: 'inherit' });
}
