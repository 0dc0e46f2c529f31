import { persisted, SettingsBox } from '../../../src';
import { collector, failure } from '../../support/expect';
import { classSource, startScript } from '../../support/processes';

class App extends SettingsBox {
  @persisted list: number[] = [];
  @persisted saved: number[] = [];
  @persisted({ deep: true }) deep: number[] = [];
  @persisted({ autoSave: false }) draft: number[] = [];
}

test('closing a box reports an unsaved change in place, once, and no other', async () => {
  const { problems, onProblem } = collector();
  const app = new App({ onProblem });
  app.saved.push(1);
  app.saveSettings();
  for (const list of [app.list, app.deep, app.draft]) list.push(1);
  await app.closeSettings();
  await app.closeSettings();
  expect(problems).toEqual([failure('UNSAVED_CHANGE', 'App.list', 'saveSettings()')]);
});

test.each([
  ['', /^SettingsWarning: App.list was changed in place.*\n$/],
  ['process.exit();', /^SettingsWarning: App.list was changed in place.*\n$/],
  ['app.saveSettings();', /^$/],
])('so does the end of the process, after "%s"', async (last, stderr) => {
  const code = `${classSource({ list: [] })} const app = new App(); app.list.push(1); ${last}`;
  expect(await startScript(code).done).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(stderr),
  });
});
