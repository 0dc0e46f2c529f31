// How long the preferences page takes to answer its user, in Chromium.
/* global document, MutationObserver, requestAnimationFrame */
const { once } = require('node:events');
const http = require('node:http');
const { FileStore, persisted, SettingsBox } = require('settings-box');
const { settingsHandler } = require('settings-box/ui');
const { require: requireTs } = require('tsx/cjs/api');
const { valuesOf } = require('./classes.cjs');
const { folder, median, table } = require('./measure.cjs');

const { launchChromium } = requireTs('../test/support/browser.ts', __filename);

const PER_SECTION = 10;
const ROUNDS = 5;

/** A box whose settings are in sections of ten. */
function boxOf(count) {
  const names = Array.from({ length: count / PER_SECTION }, (_, i) => `topic${i}`);
  const fields = names.map((name) => `${name} = ${JSON.stringify(valuesOf(PER_SECTION))};`);
  const code = `return class App extends SettingsBox { ${fields.join(' ')} }`;
  const App = new Function('SettingsBox', code)(SettingsBox);
  for (const name of names) persisted({ section: true })(App.prototype, name);
  return new App({
    domain: `app-${count}`,
    store: new FileStore({ directory: folder() }),
    envPrefix: 'APP',
  });
}

/** Runs in the page. Each sample ends when the browser has drawn the frame with the result. */
async function sample(rounds) {
  const root = document.querySelector('settings-page').shadowRoot;
  const drawn = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  const time = async (act) => {
    await new Promise((resolve) => setTimeout(resolve, 100));
    const start = performance.now();
    await act();
    await drawn();
    return performance.now() - start;
  };
  const [keys, changes] = [[], []];
  const search = root.querySelector('[type=search]');
  const type = (text) => Object.assign(search, { value: text }).dispatchEvent(new Event('input'));
  for (let round = 0; round < rounds; round++) {
    // The first letters match every setting.
    const query = `topic${round} s2`;
    for (let end = 1; end <= query.length; end++)
      keys.push(await time(() => type(query.slice(0, end))));
    const row = root.querySelector('.switch-row');
    const flip = () =>
      new Promise((resolve) => {
        row.querySelector('input').click();
        new MutationObserver(resolve).observe(row, { attributeFilter: ['aria-busy'] });
      });
    for (let i = 0; i < 4; i++) changes.push(await time(flip));
    type('');
  }
  return { keys, changes };
}

async function measure(browser, count) {
  const handler = settingsHandler(boxOf(count), { authorize: () => true });
  const server = http.createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.address().port}`);
  await page.getByRole('searchbox').waitFor();
  const { keys, changes } = await page.evaluate(sample, ROUNDS);
  await page.close();
  handler.close();
  server.close().closeAllConnections();
  return [
    [`A key in the search`, count, median(keys), Math.max(...keys), keys.length],
    [
      `A change, until it is on disk and shown`,
      count,
      median(changes),
      Math.max(...changes),
      changes.length,
    ],
  ];
}

module.exports = async function page() {
  const browser = await launchChromium();
  try {
    table(
      'The preferences page, until the next frame is drawn',
      ['Work', 'Settings', 'Median, ms', 'Slowest, ms', 'Samples'],
      [...(await measure(browser, 50)), ...(await measure(browser, 500))],
    );
  } finally {
    await browser.close();
  }
};
