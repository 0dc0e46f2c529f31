import path from 'node:path';
import { buildSync } from 'esbuild';
import { ROOT, tempFolder } from '../../support/files';
import { run } from '../../support/processes';

const APP = `
  import { jsonFormat } from './src/stores/formats/json/json-format';
  import { yaml } from './src/stores/formats/yaml';
  console.log(jsonFormat.parse('{ "a": 1, /* c */ }', 'file').data.get('a'));
  try {
    console.log(yaml.parse('a: 2', 'file').data.get('a'));
  } catch (error) {
    console.log(error.message);
  }`;

function runBundled(format: 'cjs' | 'esm', banner = '') {
  const outfile = path.join(tempFolder(), format === 'cjs' ? 'app.cjs' : 'app.mjs');
  const stdin = { contents: APP, resolveDir: ROOT };
  buildSync({ stdin, outfile, format, bundle: true, platform: 'node', banner: { js: banner } });
  return run(process.execPath, [outfile], { env: { ...process.env, FORCE_COLOR: '0' } });
}

test('a CommonJS bundle reads commented JSON and YAML', async () => {
  expect(await runBundled('cjs')).toBe('1\n2');
});

test('an ES module bundle reads commented JSON, and names the banner that makes YAML work', async () => {
  const [json, banner] = (await runBundled('esm')).split(/\n.*banner: /);
  expect([json, await runBundled('esm', banner)]).toEqual(['1', '1\n2']);
});
