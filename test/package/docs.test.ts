// Follows the README and each page of the docs with the packed library.
import fs from 'node:fs';
import path from 'node:path';
import { FAKE_ELECTRON } from '../support/electron';
import { ROOT, tempFolder, writeFiles } from '../support/files';
import { withKeyring } from '../support/keyring';
import { installApp, pack } from '../support/packed';
import { type PostgresServer, startPostgres, stopPostgres } from '../support/postgres';
import { startRedis } from '../support/redis';

const docs = fs
  .readdirSync(path.join(ROOT, 'docs'), { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.md'));
const PAGES = ['README.md', ...docs.map((name) => `docs/${name}`)];

const read = (page: string) => fs.readFileSync(path.join(ROOT, page), 'utf8');

/** Runs the sample of a main process, then that of a renderer in its window. */
const ELECTRON_DRIVER = `
  const { app } = require('electron');
  require('./main.js');
  app.on('browser-window-created', (_, window) => setImmediate(() => {
    globalThis.window = window.page;
    require('./renderer.js');
    const { log } = console;
    console.log = (...args) => (log(...args), app.quit());
  }));`;

function samplesOf(page: string) {
  const files: Record<string, string> = {};
  for (const [, language, code] of read(page).matchAll(/^```(ts|js|sh)\n([^]*?)^```/gm)) {
    const whole = { ts: 'page.mts', js: 'page.cjs', sh: 'page.sh' }[language!]!;
    const name = /^\/\/ ([\w.]+\.ts)\n/.exec(code!)?.[1] ?? whole;
    files[name] = (files[name] ?? '') + code;
  }
  return files;
}

/** A page's program and its commands run in the order in which they start on the page. */
function commandsFor(names: string[]) {
  const has = (ending: string) => names.some((name) => name.endsWith(ending));
  const programs: Record<string, string> = {
    // A sample may leave a server or a client open.
    'page.mts': `echo 'process.exit();' >> page.mjs; node page.mjs`,
    'page.cjs': 'node page.cjs',
    'page.sh': 'sh -e page.sh',
  };
  return [
    has('ts') && 'npx tsc',
    ...names.map((name) => programs[name]),
    has('.test.ts') && `npx jest --preset ts-jest --testRegex '\\.test\\.ts$'`,
    has('main.ts') && 'USER_DATA="$HOME" node -r "$FAKE_ELECTRON" driver.cjs',
  ].filter(Boolean);
}

let app: string;
let postgres: PostgresServer;

beforeAll(async () => {
  app = await installApp(
    await pack(),
    ...['typescript', 'tsx', 'jest', 'ts-jest', '@types/jest', '@types/node', 'electron', 'zod'],
    ...['express', '@types/express', 'libsql', 'redis', '@napi-rs/keyring', '@xmldom/xmldom'],
    ...['yaml', 'pg', '@types/pg', 'decimal.js', '@nestjs/core@12', '@nestjs/common@12'],
  );
  postgres = await startPostgres();
}, 600_000);
afterAll(stopPostgres);

test.each(PAGES.filter((page) => Object.keys(samplesOf(page)).length > 0))(
  'the samples of %s compile, run, and print what they say',
  async (page) => {
    const [cwd, files] = [tempFolder(), samplesOf(page)];
    const compilerOptions = {
      ...{ target: 'es2022', module: 'node20', types: ['node', 'jest'], isolatedModules: true },
      ...{ strict: true, skipLibCheck: true, experimentalDecorators: true },
    };
    writeFiles(cwd, {
      ...files,
      'package.json': { name: 'my-app' },
      'tsconfig.json': { compilerOptions },
      'driver.cjs': ELECTRON_DRIVER,
    });
    fs.symlinkSync(path.join(app, 'node_modules'), path.join(cwd, 'node_modules'));
    const variables = {
      FAKE_ELECTRON,
      DATABASE_URL: postgres.url(await postgres.database()),
      REDIS_URL: (await startRedis()).url,
      SETTINGS_BOX_DIR: undefined,
      npm_config_update_notifier: 'false',
    };
    const script = ['exec 2>&1', ...commandsFor(Object.keys(files))].join('\n');
    const output = await withKeyring(script, variables, cwd);

    expect(output).not.toContain('Warning');
    let rest = output;
    for (const [, text] of Object.values(files)
      .join('')
      .matchAll(/(?:\/\/|#) => (.*)/g)) {
      expect(rest).toContain(text);
      rest = rest.slice(rest.indexOf(text!) + text!.length);
    }
  },
);

test('the README shows the quick start as it is', () => {
  expect(samplesOf('README.md')['page.mts']).toBe(read('examples/quick-start.ts'));
});

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const anchorOf = (heading: string) =>
    heading
      .replace(/^#+ |[^\w -]/g, '')
      .replaceAll(' ', '-')
      .toLowerCase();
  const broken = [...read(page).matchAll(/\]\(([^):#]*)(?:#([^)]+))?\)/g)].filter(
    ([, file, anchor]) => {
      const target = file ? path.join(path.dirname(page), file) : page;
      if (!fs.existsSync(path.join(ROOT, target))) return true;
      return (
        anchor &&
        !read(target)
          .match(/^#+ .*/gm)!
          .map(anchorOf)
          .includes(anchor)
      );
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the README leads to every page', () => {
  expect(docs.filter((name) => !read('README.md').includes(`](docs/${name})`))).toEqual([]);
});

test('the docs list every error code', () => {
  const codes = read('src/base/errors.ts').match(/(?<=^ {2}\| ')\w+/gm)!;
  expect(
    read('docs/reference/errors.md')
      .match(/(?<=^\|[^|]*`)[A-Z_]{5,}/gm)!
      .sort(),
  ).toEqual(codes.sort());
});
