// Node 20 has no node:sqlite, so these run on later versions from the npm registry.
import fs from 'node:fs';
import path from 'node:path';
import { installApp, pack, shellEnv } from '../support/packed';
import { run } from '../support/processes';

/** The first does not yet say whether it is in a transaction, and has no `returnArrays`. */
const NODES = { early22: '22.13.0', node24: '24' };

let cwd: string;

beforeAll(async () => {
  const binary = `node-${process.platform}-${process.arch}`;
  const nodes = Object.entries(NODES).map(([name, version]) => `${name}@npm:${binary}@${version}`);
  cwd = await installApp('--no-bin-links', await pack(), 'class-validator', ...nodes);
  fs.copyFileSync(path.join(__dirname, 'fixtures', 'node-sqlite.cjs'), path.join(cwd, 'test.cjs'));
}, 600_000);

test.each(Object.keys(NODES))('SqliteStore works on the node:sqlite of %s', async (name) => {
  const node = path.join(cwd, 'node_modules', name, 'bin', 'node');
  const output = await run(node, ['--test-reporter=tap', 'test.cjs'], { cwd, env: shellEnv() });
  expect(output).toMatch(/# pass [1-9]\d\n# fail 0/);
});
