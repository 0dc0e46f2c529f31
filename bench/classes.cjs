// Settings classes of any size, compiled by tsc in each decorator mode.
const path = require('node:path');

const ROOT = path.join(__dirname, '..');

const MODES = {
  'legacy, defined fields': { isLegacy: true },
  'legacy, assigned fields': { isLegacy: true, assigns: true },
  'legacy, under @settings': { isLegacy: true, hasSettings: true },
  'standard, plain field': {},
  'standard, under @settings': { hasSettings: true },
  'standard, accessor': { hasAccessor: true },
};

/** Numbers, text and booleans in turn. `s0` and `s24` are numbers. */
function valuesOf(count) {
  const valueAt = (i) => [i, `text number ${i}`, i % 2 === 0][i % 3];
  return Object.fromEntries(Array.from({ length: count }, (_, i) => [`s${i}`, valueAt(i)]));
}

/** A CommonJS module that exports the class `App`. */
function classCode(count, mode = 'legacy, defined fields') {
  const { isLegacy = false, assigns, hasSettings, hasAccessor } = MODES[mode];
  const fields = Object.entries(valuesOf(count)).map(
    ([name, value]) =>
      `@persisted ${hasAccessor ? 'accessor' : ''} ${name} = ${JSON.stringify(value)};`,
  );
  const source = `
    import { persisted, settings, SettingsBox } from 'settings-box';
    ${hasSettings ? '@settings()' : ''} export class App extends SettingsBox { ${fields.join('\n')} }`;
  const compilerOptions = {
    target: 'es2022',
    module: 'commonjs',
    experimentalDecorators: isLegacy,
    useDefineForClassFields: !assigns,
  };
  return require('typescript').transpileModule(source, { compilerOptions }).outputText;
}

function classFrom(code) {
  const exports = {};
  new Function('exports', 'require', code)(exports, () => require(ROOT));
  return exports.App;
}

module.exports = { classCode, classFrom, MODES, ROOT, valuesOf };
