import { transformSync } from 'esbuild';
import fc from 'fast-check';
import { parseClass } from '../../src/intercept/constructor-code';
import { readPlainConstructor } from '../../src/intercept/plain-constructor';

const PLAIN = ['1', '-2.5', '1e3', 'true', "'a; }'", '"this.b = 1"', '[]', "['a', 2]"];
const NAMED = ['new Db()', 'new db_1.Db()', 'Level.Warn', 'now()'];
const OTHER = ['this.a', 'this.a + 1', 'this.b = 1', 'new this.c()', 'f(this)', 'x ? 1 : 2', '`a`'];
const BETWEEN = ['', '\n', '/** this.c = 1; */', '// this.c = 1;\n'];
const STATEMENTS = ['if (x) ', 'this.a++;', 'helper(this, "c", 1);', '} m() {', 'this[k] = 1;'];

const classOf = (body: string) =>
  `class App extends lib.SettingsBox {\n constructor() {\n super(...arguments);${body}\n }\n}`;

test("reads a compiler's row of simple initializers, also minified", () => {
  const values = [...PLAIN, ...NAMED];
  const source = classOf(values.map((one, i) => `${BETWEEN[i % 4]}this.s${i} = ${one};`).join(''));
  const minified = transformSync(source, { minify: true, charset: 'utf8' }).code.trim();
  for (const text of [source, minified]) {
    expect(readPlainConstructor(text)?.sets.size).toBe(values.length);
    expect(readPlainConstructor(text)).toEqual(parseClass(text));
  }
});

test('agrees with the parser on any class, or leaves it to the parser', () => {
  const mostly = (usual: string[], rare: string[]) =>
    fc.constantFrom(...usual, ...usual, ...usual, ...rare);
  const set = fc
    .tuple(
      mostly(BETWEEN, STATEMENTS),
      fc.constantFrom(...'abcdef'),
      mostly(['=', '=', '='], ['+=', '==']),
      mostly([...PLAIN, ...NAMED], OTHER),
    )
    .map(([before, name, operator, value]) => `${before}this.${name} ${operator} ${value};`);
  const outcomes = new Set<boolean>();
  const property = fc.property(fc.array(set, { maxLength: 4 }), (sets) => {
    const source = classOf(sets.join('\n'));
    const read = readPlainConstructor(source);
    outcomes.add(read === undefined);
    if (read) expect(read).toEqual(parseClass(source));
  });
  fc.assert(property, { seed: 22, numRuns: 1000 });
  expect(outcomes.size).toBe(2);
});
