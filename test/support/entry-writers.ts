// Processes that write different entries of the same values at once, for the tests of each store.
import { runScript } from './processes';

const WRITERS = [0, 1, 2, 3];
const ENTRIES = 15;

/** @param store Code for the store, which may await. */
const program = (store: string, body: string) => `
  const { getSetting, persisted, setSetting, SettingsBox } = require('settings-box');
  class App extends SettingsBox {
    plugins = { shipped: { volume: 5 } };
    sites = { home: 1 };
    byId = new Map();
    ready = {};
  }
  persisted({ fillDefaults: true })(App.prototype, 'plugins');
  for (const name of ['sites', 'byId', 'ready']) persisted(App.prototype, name);
  (async () => {
    const store = ${store};
    ${body}
    process.exit();
  })();`;

/** Each waits for the others, and then writes through a box that does not watch, and so is behind. */
const writing = (writer: number) => `
  const gate = await App.open({ store });
  setSetting(gate, 'ready.w${writer}', true);
  await gate.flushSettings();
  while (Object.keys(gate.ready).length < ${WRITERS.length}) await new Promise((go) => setTimeout(go, 5));
  await gate.closeSettings();

  const app = await App.open({ store, watch: false });
  for (let i = 0; i < ${ENTRIES}; i++) {
    setSetting(app, 'plugins.p' + i + '.w${writer}', i);
    setSetting(app, ['sites', 'w${writer}.example.' + i], i);
    setSetting(app, ['byId', ${writer * ENTRIES} + i], 'w${writer}');
    if (i % 2 === 1) app.resetSettings(['sites', 'w${writer}.example.' + (i - 1)]);
    await app.flushSettings();
  }`;

const READING = `
  const { plugins, sites, byId } = await App.open({ store });
  console.log(JSON.stringify({ plugins, sites, byId: Object.fromEntries(byId) }));`;

/** Checks that a later process sees every entry that was set, and none that was removed. */
export async function expectAllEntriesKept(store: string) {
  await Promise.all(WRITERS.map((writer) => runScript(program(store, writing(writer)))));

  const plugins: Record<string, object> = { shipped: { volume: 5 } };
  const sites: Record<string, number> = { home: 1 };
  const byId: Record<number, string> = {};
  for (let i = 0; i < ENTRIES; i++) {
    for (const writer of WRITERS) {
      plugins[`p${i}`] = { ...plugins[`p${i}`], [`w${writer}`]: i };
      if (i % 2 === 1 || i === ENTRIES - 1) sites[`w${writer}.example.${i}`] = i;
      byId[writer * ENTRIES + i] = `w${writer}`;
    }
  }
  expect(JSON.parse(await runScript(program(store, READING)))).toEqual({ plugins, sites, byId });
}
