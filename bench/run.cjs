// Usage: npm run bench [-- read write burst load scale boxes latency]
const os = require('node:os');
const { removeFolders } = require('./measure.cjs');

const PARTS = ['read', 'write', 'burst', 'load', 'scale', 'boxes', 'latency'];

async function main(names) {
  const unknown = names.find((name) => !PARTS.includes(name));
  if (unknown) throw new Error(`"${unknown}" is not one of: ${PARTS.join(', ')}`);
  const cpus = os.cpus();
  console.log(`Node ${process.version}, ${os.type()}, ${cpus.length} x ${cpus[0].model}`);
  for (const name of names.length > 0 ? names : PARTS) await require(`./${name}.cjs`)();
}

main(process.argv.slice(2)).finally(removeFolders);
