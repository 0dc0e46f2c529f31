// A new process per sample. The clock runs from before the first import to after the first read.
const path = require('node:path');
const { classCode } = require('./classes.cjs');
const { seededFile } = require('./contenders.cjs');
const { interleave, table } = require('./measure.cjs');
const { programSampler } = require('./program.cjs');

function sampler(name, code) {
  const file = seededFile();
  return programSampler(
    name,
    `const file = ${JSON.stringify(file)}, cwd = ${JSON.stringify(path.dirname(file))};
    const start = performance.now();
    ${code}
    const took = performance.now() - start;
    if (value !== 24) throw new Error('wrong value');
    console.log(took);`,
    { SETTINGS_BOX_DIR: path.dirname(file) },
  );
}

module.exports = async function load() {
  const conf = (name) => `const { default: Conf } = await import('${name}');
    const value = new Conf({ cwd, configName: 'App' }).get('s24');`;
  const app = `${classCode(50)}\nconst value = new App().s24;`;
  const imported = app.replace('require("settings-box")', 'await import("settings-box")');
  const results = await interleave(
    {
      'settings-box, required': sampler('app.cjs', app),
      'settings-box, imported': sampler('app.mjs', `const exports = {}; ${imported}`),
      'conf 15': sampler('app.mjs', conf('conf')),
      'conf 15, required': sampler('app.cjs', conf('conf').replace('await import', 'require')),
      'conf 16': sampler('app.mjs', conf('conf16')),
      configstore: sampler(
        'app.mjs',
        `const { default: Store } = await import('configstore');
        const value = new Store('app', undefined, { configPath: file }).get('s24');`,
      ),
      lowdb: sampler(
        'app.mjs',
        `const { JSONFileSyncPreset } = await import('lowdb/node');
        const value = JSONFileSyncPreset(file, {}).data.s24;`,
      ),
    },
    21,
  );
  table(
    'Loading the library, opening 50 settings and reading one',
    ['Contender', 'ms', 'Of conf 15'],
    Object.entries(results).map(([name, ms]) => [name, ms, ms / results['conf 15']]),
  );
};
