// The built package, since a build can reach Node's modules in ways that Jest does not see.
import path from 'node:path';
import { eventually } from '../../support/processes';

const realFs = process.getBuiltinModule('node:fs');

test.each(['node:fs', 'fs'])(
  'with %s mocked by memfs, settings are saved and watched in memory alone',
  async (name) => {
    const directory = process.env.SETTINGS_BOX_DIR!;
    const memory = jest.requireActual('memfs').fs;
    jest.resetModules();
    jest.doMock(name, () => memory);
    const { persisted, SettingsBox } = jest.requireActual('../../../dist');
    class App extends SettingsBox {
      count = 0;
    }
    persisted(App.prototype, 'count');

    const app = new App();
    app.count = 1;
    app.count = 2;
    const file = path.join(directory, 'App.json');
    expect(JSON.parse(memory.readFileSync(file, 'utf8'))).toEqual({ count: 2 });
    memory.writeFileSync(file, '{ "count": 3 }');
    await eventually(() => expect(app.count).toBe(3));
    await app.closeSettings();
    jest.dontMock(name);
    expect(realFs.readdirSync(directory)).toEqual([]);
  },
);
