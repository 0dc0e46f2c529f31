// A new process per sample, as a service starts: nothing is compiled or cached yet.
const { sectionedCode, sectionedValues } = require('./classes.cjs');
const { interleave, table } = require('./measure.cjs');
const { programSampler } = require('./program.cjs');

const VALUES = sectionedValues(522, 87);
const MODES = [
  'legacy, defined fields',
  'legacy, assigned fields',
  'legacy, under @settings',
  'standard, plain field',
];
const env = { APP_PART4_S24: '7', APP_PART4_S25: 'given', APP_PART4_S26: 'false' };

const mapValues = (object, map) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, map(value, key)]));

const SCHEMA = mapValues(VALUES, (fields, section) =>
  mapValues(fields, (value, name) => ({
    default: value,
    format: { number: 'Number', string: 'String', boolean: 'Boolean' }[typeof value],
    env: `APP_${section}_${name}`.toUpperCase(),
  })),
);

/** The least that decorated classes cost: each field is noted, seen by a Proxy and given an accessor. */
const NO_LOGIC = `{
  persisted: (prototype, name) => void (Object.hasOwn(prototype, 'names') ? prototype.names : (prototype.names = [])).push(name),
  SettingsSection: class {},
  SettingsBox: class {
    constructor() {
      const watch = (object, name, value) => {
        for (const field of value?.names ?? []) watch(value, field, field === 's24' ? +process.env.APP_PART4_S24 : value[field]);
        return Object.defineProperty(object, name, { get: () => value, set() {}, enumerable: true, configurable: true });
      };
      return new Proxy(this, { defineProperty: (box, name, { value }) => watch(box, name, value) });
    }
  },
}`;

/** Gives the times at which the library was loaded, the schema defined, and the first value read. */
function sampler(library, define, open) {
  const code = `const start = performance.now();
    require('${library}');
    const loaded = performance.now();
    ${define}
    const defined = performance.now();
    ${open}
    const end = performance.now();
    if (value !== 7) throw new Error('wrong value');
    console.log(JSON.stringify([loaded - start, defined - loaded, end - defined, end - loaded, end - start]));`;
  return programSampler('app.cjs', code, env);
}

module.exports = async function firstBox() {
  const open = "const value = new App({ envPrefix: 'APP' }).part4.s24;";
  const bare = sectionedCode(522, 87, MODES[0]).replace('require("settings-box")', NO_LOGIC);
  const contenders = { 'the classes and accessors alone': sampler('reflect-metadata', bare, open) };
  for (const mode of MODES) {
    contenders[`settings-box: ${mode}`] = sampler(
      'settings-box',
      sectionedCode(522, 87, mode),
      open,
    );
  }
  contenders.convict = sampler(
    'convict',
    `const schema = ${JSON.stringify(SCHEMA)};`,
    "const value = require('convict')(schema).validate({ allowed: 'strict' }).get('part4.s24');",
  );
  const results = await interleave(contenders, 21);
  table(
    'The first box in a new process: 522 settings in 87 sections, with variables. Times are in ms',
    ['Contender', 'Load', 'Define', 'Open', 'Define and open, of convict', 'All, of convict'],
    Object.entries(results).map(([name, [load, define, open, afterLoad, all]]) => [
      name,
      ...[load, define, open],
      afterLoad / results.convict[3],
      all / results.convict[4],
    ]),
  );
};
