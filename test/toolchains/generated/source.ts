// Writes chains as TypeScript, full of text that would mislead anything but a real parser.
import type { Chain, Field, Level, Statement } from './chains';

/** Expressions that come to 0. `X` stands for a setting's name. */
const ZEROS = [
  '0',
  '0',
  String.raw`(/\w\(/.test('') ? 1 : 0)`,
  String.raw`'this.X = 1; }'.search(/[/}"']|this/)`,
  '`${`}`}; this.X += 1; ${{ X: 1 }.X}`.indexOf("}")',
  '/* this.X = 1; constructor() { */ 0',
  '[].length / 2 / 1',
];

const MEMBERS = [
  '',
  '',
  '',
  String.raw`matches(text: string) { return /\w\(/.test(text); }`,
  String.raw`quotes(text: string) { if (text) /['"{]/.test(text); return text.split(/[}\]]/); }`,
  'describe() { return `constructor() { super(...arguments); this.X = ${1}; }`; }',
  '// constructor() { this.X = 0;\n',
  '/** X = 1; " */',
  'nested() { return class { X = 1; constructor() { this.X = 2; } }; }',
  'reset() { this.X = 0; }',
  'static X() { return 5; }',
  "label = 'X';",
  'later = () => { this.X = 0; };',
  'self = this;',
  '#hidden = /[(]/; shown() { return this.#hidden; }',
];

const STATEMENTS: Record<Statement['kind'], string> = {
  plain: 'this.X = VALUE;',
  'from itself': 'this.X = (this.X ?? 0) + VALUE;',
  'if on': 'if (process.pid > 0) this.X = VALUE;',
  'if off': 'if (process.pid < 0) this.X = VALUE;',
  'if unset': 'if (this.X === undefined) this.X = VALUE;',
  read: 'if (this.X < 0) throw new Error();',
  '+=': 'this.X += VALUE;',
  '++': 'this.X++;',
  '??=': 'this.X ??= VALUE;',
  method: 'this.set_X(VALUE);',
  callback: '[VALUE].forEach((value) => { this.X = value; });',
  function: 'Object.assign(this, { X: VALUE });',
};

const CONSTRUCTORS = {
  options: 'constructor(options: any) { super(options);',
  '...args': 'constructor(...args: any[]) { super(...args);',
  '...arguments': 'constructor() { super(...arguments);',
};

function classSource(level: Level, name: string, parent: string, names: string[]) {
  let used = 0;
  const next = () => level.noise[used++ % level.noise.length]!;
  const about = (setting: string, code: string) => code.replaceAll('X', () => setting);
  const noise = (from: string[]) =>
    about(names[next() % names.length]!, from[next() % from.length]!);
  const number = (value: number) => `${value} + ${noise(ZEROS)}`;

  const field = ({ name, isDecorated, value, reads }: Field) =>
    `${isDecorated ? '@persisted /* accessor */ ' : ''}${name}: any` +
    (value === undefined ? ';' : ` = ${reads ? `this.${reads} + ` : ''}${number(value)};`);
  const statement = ({ kind, name, value }: Statement) =>
    about(name, STATEMENTS[kind]).replace('VALUE', () => number(value));
  const setters = level.statements
    .filter(({ kind }) => kind === 'method')
    .map(({ name }) => about(name, 'set_X(value: number) { this.X = value; }'));

  const members = [
    noise(MEMBERS.slice(0, -1)),
    ...level.fields.map(field),
    ...(level.signature
      ? [CONSTRUCTORS[level.signature], ...level.statements.map(statement), '}']
      : []),
    noise(MEMBERS),
    ...new Set(setters),
  ];
  const head = `${level.hasSettings ? '@settings() ' : ''}class ${name} extends ${parent} {`;
  return [head, ...members.filter(Boolean), '}'].join('\n');
}

/** Declares the class `C<id>`, which extends `parent`. */
export function levelSource({ levels, names }: Chain, depth: number, id: number, parent: string) {
  const level = levels[depth];
  if (!level) return `const C${id} = ${parent};`;
  if (!level.isMixin) return classSource(level, `C${id}`, parent, names);
  const mixed = classSource(level, 'Mixed', 'Base', names);
  return `function mix${id}(Base: any) {\n${mixed}\nreturn Mixed;\n}\nconst C${id} = mix${id}(${parent});`;
}

/** A module with one level of every chain, so that each level can have a compiler of its own. */
export function moduleSource(chains: Chain[], depth: number, extension: string) {
  const parentOf = (id: number) => (depth === 0 ? 'SettingsBox' : `parents[${id}]`);
  return [
    "import { persisted, settings, SettingsBox } from 'settings-box';",
    depth === 0 ? '' : `import { classes as parents } from './level${depth - 1}.${extension}';`,
    ...chains.map((chain, id) => levelSource(chain, depth, id, parentOf(id))),
    `export const classes = [${chains.map((_, id) => `C${id}`).join(', ')}];`,
  ].join('\n');
}
