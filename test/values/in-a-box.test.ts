/** The conversions that the other files test one by one, through real boxes and files. */
import { Transform } from 'class-transformer';
import { IsIn, IsInt, Max, ValidateNested } from 'class-validator';
import Decimal from 'decimal.js';
import { observable } from 'mobx';
import { reactive } from 'vue';
import { z } from 'zod';
import { type Codec, persisted, settings, SettingsBox } from '../../src';
import { collector, failure, thrownBy } from '../support/expect';
import { fileOf, readJson, seed } from '../support/files';
import { instance, tagged } from './support';

class Server {
  host = '';
  @Max(65_535) port = 443;
  declare proxy?: string;
}

class Counter {
  #count = 0;
  next() {
    return ++this.#count;
  }
}

const decimal: Codec<Decimal, string> = { encode: String, decode: (text) => new Decimal(text) };

@settings({ domain: 'app', envPrefix: 'APP', env: {} })
class App extends SettingsBox {
  @persisted main = instance(Server, { proxy: 'http://proxy' });
  @persisted({ type: () => Server }) @ValidateNested({ each: true }) servers: Server[] = [];
  @persisted({ type: () => Counter }) counter?: Counter;
  @persisted @Transform(({ value }) => value === 'true') debug = false;
  @persisted @Transform(({ value }) => value.split(':')) paths = ['/bin'];
  @persisted width: number | 'auto' = 'auto';
  @persisted @IsIn(['tab', 2, 4]) indent: string | number = 2;
  @persisted({ schema: z.union([z.number(), z.literal('off')]) }) limit: number | 'off' = 1;
  @persisted({ codec: decimal }) rate = new Decimal('0.19');
  @persisted ports = [80, 443];
  @persisted @IsInt({ each: true }) ids: number[] = [];
  @persisted verbose: any;
  @persisted lastRun = new Date(0);
  @persisted tags = new Set<string>();
  @persisted range = { min: 1, max: 2 };
}

const stored = () => readJson(fileOf('app'));

afterEach(() => jest.useRealTimers());

test('what would not come back is refused, and nothing changes', () => {
  const app = new App();
  expect(thrownBy(() => (app.debug = true))).toEqual(
    failure('UNSUPPORTED_VALUE', 'App.debug', '@Transform'),
  );
  expect(thrownBy(() => (app.counter = new Counter()))).toEqual(
    failure('UNSUPPORTED_VALUE', 'App.counter', 'codec'),
  );
  expect([app.debug, app.counter, new App().debug]).toEqual([false, undefined, false]);
});

test('a transform that only parses reads the file, and is no obstacle to saving the rest', () => {
  seed('app', { debug: 'true', paths: 'a:b' });
  const app = new App();
  app.range.min = 0;
  app.saveSettings();
  app.updateSettings((draft) => void draft.ports.push(draft.paths.length));
  expect([app.debug, app.paths]).toEqual([true, ['a', 'b']]);
  expect(stored()).toMatchObject({ debug: 'true', paths: 'a:b', ports: [80, 443, 2] });
  app.resetSettings();
  expect([app.debug, app.paths]).toEqual([false, ['/bin']]);
});

test('variables and flags get the type of the setting', () => {
  const env = { APP_PORTS: '8080,8443', APP_IDS: '1', APP_PATHS: 'a:b', APP_RATE: '0.1' };
  expect({ ...new App({ env: { ...env, APP_DEBUG: 'true' } }) }).toMatchObject({
    ports: [8080, 8443],
    ids: [1],
    paths: ['a', 'b'],
    rate: new Decimal('0.1'),
    debug: true,
  });
  expect(thrownBy(() => new App({ env: { APP_VERBOSE: 'false' } }))).toEqual(
    failure('INVALID_ENVIRONMENT', 'APP_VERBOSE', 'type: () => Boolean'),
  );
});

test('a field stays away, and one that is not known stays as it is', () => {
  const future = tagged('Exact', 'auto');
  seed('app', { main: { host: 'a', future } });
  const app = new App();
  app.main.port = 1;
  app.saveSettings();
  expect(stored().main).toEqual({ host: 'a', port: 1, future });
  app.main = new Server();
  expect(new App().main).toStrictEqual(new Server());
});

test('a bad item or field costs only itself, and is set aside before it is replaced', () => {
  const servers = [{ host: 'a', port: 1 }, 'b', { host: 'c', port: 99_999 }];
  seed('app', { servers });
  const { problems, onProblem } = collector();
  const app = new App({ onProblem });
  app.servers = [...app.servers, instance(Server, { host: 'd' })];
  expect(new App().servers.map(({ host, port }) => host + port)).toEqual(['a1', 'c443', 'd443']);
  expect(problems.map(({ message }) => message).join()).toMatch(/\[1] is "b".*65535/s);
  expect(readJson(fileOf('app.rejected')).servers[0].value).toEqual(servers);
});

test('a number is not read as text because the default has become a word', () => {
  seed('app', { width: 1024 });
  const { problems, onProblem } = collector();
  expect(new App({ onProblem }).width).toBe('auto');
  expect(problems).toEqual([failure('INVALID_STORED_VALUE', '1024', 'schema')]);
});

test('what a rule or a schema accepts, and what a codec makes, is stored bare', () => {
  const values = { indent: 'tab', limit: 'off' as const, rate: new Decimal('0.075') };
  new App().updateSettings(values);
  expect(stored()).toEqual({ ...values, rate: '0.075' });
  expect({ ...new App() }).toMatchObject(values);
});

test("fake timers' dates and reactive sets are saved", () => {
  jest.useFakeTimers({ now: 5 });
  new App().lastRun = new Date();
  jest.useRealTimers();
  expect(new App().lastRun).toEqual(new Date(5));
  for (const tags of [reactive(new Set(['vue'])), observable.set(['mobx'])]) {
    new App().tags = tags as Set<string>;
    expect(new App().tags).toStrictEqual(new Set(tags));
  }
});

test('plainJson writes no tag', () => {
  const app = new App({ plainJson: true });
  app.updateSettings({ lastRun: new Date(5), tags: new Set(['a']), verbose: 1 });
  app.verbose = undefined;
  expect(thrownBy(() => (app.verbose = new Date()))).toEqual(
    failure('UNSUPPORTED_VALUE', 'plainJson'),
  );
  expect(stored()).toEqual({ lastRun: new Date(5).toJSON(), tags: ['a'] });
});
