import { FileStore, persisted, SettingsBox } from '../../src';
import { plist } from '../../src/stores/formats/plist';
import { run } from '../support/processes';

class App extends SettingsBox {
  @persisted values: unknown;
}

const store = new FileStore({ format: plist });
const VALUES = [
  ' <a> & é\n',
  '',
  true,
  -1,
  0.5,
  1e21,
  Infinity,
  2n ** 62n,
  new Date('2030-01-31T12:00:00Z'),
  Buffer.from([0, 255]),
  { a: [], b: {} },
];
const IN_PYTHON =
  "[' <a> & é\\n', '', True, -1, 0.5, 1e21, float('inf'), 2**62, datetime.datetime(2030, 1, 31, 12), b'\\x00\\xff', {'a': [], 'b': {}}]";

const python = (code: string) =>
  run('python3', [
    '-c',
    `import datetime, plistlib, sys\n${code}`,
    store.locate({ domain: 'App' }),
  ]);

test("Python's plistlib reads what a box wrote, with the same types", async () => {
  new App({ store }).values = [...VALUES, null];
  const read = await python("print(plistlib.load(open(sys.argv[1], 'rb'))['values'])");
  expect(read).toBe(await python(`print(${IN_PYTHON} + [{'$type': 'JSON', 'value': 'null'}])`));
});

test("a box reads what Python's plistlib wrote", async () => {
  await python(`open(sys.argv[1], 'wb').write(plistlib.dumps({'values': ${IN_PYTHON}}))`);
  expect(new App({ store }).values).toStrictEqual(VALUES);
});
