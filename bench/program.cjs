// An app in a folder of its own, with the contenders installed, which runs anew for each sample.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { ROOT } = require('./classes.cjs');
const { folder } = require('./measure.cjs');

const PEERS = ['conf', 'conf16', 'configstore', 'convict', 'lowdb', 'reflect-metadata'];

/** The sample is what the program prints, as JSON. */
function programSampler(name, code, variables) {
  const cwd = folder();
  fs.mkdirSync(path.join(cwd, 'node_modules'));
  for (const peer of PEERS) {
    fs.symlinkSync(path.join(ROOT, 'node_modules', peer), path.join(cwd, 'node_modules', peer));
  }
  fs.symlinkSync(ROOT, path.join(cwd, 'node_modules', 'settings-box'));
  fs.writeFileSync(path.join(cwd, 'package.json'), '{ "name": "app" }');
  fs.writeFileSync(path.join(cwd, name), code);
  const env = { ...process.env, SETTINGS_BOX_DIR: cwd, ...variables };
  return () => JSON.parse(execFileSync(process.execPath, [name], { cwd, env }));
}

module.exports = { programSampler };
