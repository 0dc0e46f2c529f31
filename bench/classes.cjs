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

function fieldsFor(values, mode) {
  const keyword = MODES[mode].hasAccessor ? 'accessor' : '';
  return Object.entries(values)
    .map(([name, value]) => `@persisted ${keyword} ${name} = ${JSON.stringify(value)};`)
    .join('\n');
}

/** A CommonJS module that exports the class `App`. */
function classCode(count, mode = 'legacy, defined fields') {
  return compile('', fieldsFor(valuesOf(count), mode), mode);
}

/** The same settings, dealt out in order to the sections `part0`, `part1` and so on. */
function sectionedValues(count, sections) {
  const values = {};
  Object.entries(valuesOf(count)).forEach(([name, value], i) => {
    (values[`part${Math.floor((i * sections) / count)}`] ??= {})[name] = value;
  });
  return values;
}

function sectionedCode(count, sections, mode) {
  const parts = Object.entries(sectionedValues(count, sections));
  const classes = parts.map(
    ([name, values]) => `class Of${name} extends SettingsSection { ${fieldsFor(values, mode)} }`,
  );
  const fields = parts.map(([name]) => `@persisted ${name} = new Of${name}();`);
  return compile(classes.join('\n'), fields.join('\n'), mode);
}

function compile(otherClasses, fields, mode) {
  const { isLegacy = false, assigns, hasSettings } = MODES[mode];
  const source = `
    import { persisted, settings, SettingsBox, SettingsSection } from 'settings-box';
    ${otherClasses}
    ${hasSettings ? '@settings()' : ''} export class App extends SettingsBox { ${fields} }`;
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

module.exports = { classCode, classFrom, MODES, ROOT, sectionedCode, sectionedValues, valuesOf };
