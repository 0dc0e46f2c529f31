// Node 20 has no node:sqlite, so these run on later versions.
import fs from 'node:fs';
import path from 'node:path';
import { installNode } from '../support/nodes';
import { installApp, pack, shellEnv } from '../support/packed';
import { run } from '../support/processes';

/** The first does not yet say whether it is in a transaction, and has no `returnArrays`. */
const VERSIONS = ['22.13.0', '24'];

let cwd: string;

beforeAll(async () => {
  cwd = await installApp(await pack(), 'class-validator');
  fs.copyFileSync(path.join(__dirname, 'fixtures', 'node-sqlite.cjs'), path.join(cwd, 'test.cjs'));
}, 600_000);

test.each(VERSIONS)('SqliteStore works on the node:sqlite of Node %s', async (version) => {
  const node = await installNode(version);
  const output = await run(node, ['--test-reporter=tap', 'test.cjs'], { cwd, env: shellEnv() });
  expect(output).toMatch(/# pass [1-9]\d\n# fail 0/);
});
