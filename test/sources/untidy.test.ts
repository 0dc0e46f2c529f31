import { Transform } from 'class-transformer';
import { IsIn, IsUrl, Max } from 'class-validator';
import { z } from 'zod';
import { persisted, settings, SettingsBox, SettingsSection } from '../../src';
import { collector, failure, thrownBy } from '../support/expect';
import { seed } from '../support/files';

const level = z
  .string()
  .toLowerCase()
  .pipe(z.enum(['info', 'warn']));

@settings({ domain: 'config', envPrefix: 'APP' })
class Config extends SettingsBox {
  @persisted @Max(65_535) port = 1;
  @persisted @IsIn(['a', 'b']) mode = 'a';
  @persisted({ env: ['NEW', 'OLD'] }) @IsIn(['a', 'b']) renamed = 'a';
  @persisted @IsUrl() url = 'https://example.com';
  @persisted name = 'n';
  @persisted debug = false;
  @persisted hosts = ['h'];
  @persisted ports = new Set([80]);
  @persisted limits = { rate: 1 };
  @persisted({ parseEnv: (text) => text.split(':') }) path: string[] = [];
  @persisted @Transform(({ value }) => value.split(';'), { toClassOnly: true }) parts = ['p'];
  @persisted({ schema: level }) level = 'info';
  @persisted({ schema: z.array(level) }) levels = ['info'];
  @persisted({ schema: z.coerce.number().transform((seconds) => seconds * 1000) }) wait = 0;
  @persisted({ schema: z.stringbool({ truthy: ['ja'] }) }) loud = false;
  @persisted({ schema: z.enum(['x', 'y']) }) axis = 'x';
  @persisted({ section: true, schema: z.object({ level, size: z.number() }) })
  log = { level: 'info', size: 1 };
}

test.each<[Record<string, string>, object]>([
  [{ APP_PORT: '"80"' }, { port: 80 }],
  [{ APP_PORT: " '80'\r" }, { port: 80 }],
  [{ APP_PORT: '""' }, { port: 1 }],
  [{ APP_DEBUG: '"true"' }, { debug: true }],
  [{ APP_MODE: 'b ' }, { mode: 'b' }],
  [{ APP_MODE: "'b'" }, { mode: 'b' }],
  [{ APP_MODE: '' }, { mode: 'a' }],
  [{ APP_MODE: '" "' }, { mode: 'a' }],
  [{ APP_AXIS: 'y ' }, { axis: 'y' }],
  [{ NEW: '', OLD: 'b' }, { renamed: 'b' }],
  [{ APP_URL: '"https://a.example.com"' }, { url: 'https://a.example.com' }],
  [{ APP_LIMITS: `'{"rate":2}'` }, { limits: { rate: 2 } }],
  [{ APP_NAME: ' "as it is" ' }, { name: ' "as it is" ' }],
  [{ APP_HOSTS: '"a,b"' }, { hosts: ['a', 'b'] }],
  [{ APP_HOSTS: "'a' " }, { hosts: ['a'] }],
  [{ APP_HOSTS: '"["a","b"]"' }, { hosts: ['a', 'b'] }],
  [{ APP_HOSTS: '""' }, { hosts: [] }],
  [{ APP_HOSTS: "'self','none'" }, { hosts: ["'self'", "'none'"] }],
  [{ APP_PORTS: '"1,2"' }, { ports: new Set([1, 2]) }],
  [{ APP_PATH: '"a:b"' }, { path: ['a', 'b'] }],
  [{ APP_PARTS: '"a;b"' }, { parts: ['a', 'b'] }],
  [{ APP_LEVEL: 'WARN' }, { level: 'warn' }],
  [{ APP_LEVEL: '"WARN"' }, { level: 'warn' }],
  [{ APP_LEVELS: 'WARN,Info' }, { levels: ['warn', 'info'] }],
  [{ APP_WAIT: '3' }, { wait: 3000 }],
  [{ APP_LOUD: 'ja' }, { loud: true }],
  [{ APP_LOG_LEVEL: 'WARN' }, { log: { level: 'warn', size: 1 } }],
  [{ APP_LOG_LEVEL: 'warn ', APP_LOG_SIZE: '2' }, { log: { level: 'warn', size: 2 } }],
])('%j gives %j, and no problem', (env, expected) => {
  const { problems, onProblem } = collector();
  const config = new Config({ env, onProblem });
  config.updateSettings(env.APP_DEBUG ? { port: 1 } : { debug: false });
  expect(config.toJSON()).toMatchObject(expected);
  expect(problems).toEqual([]);
});

test('a blank that is refused leaves the setting to the store, and free', () => {
  seed('config', { mode: 'b' });
  const config = new Config({ env: { APP_MODE: '' } });
  expect(config.mode).toBe('b');
  config.mode = 'a';
  expect(config.mode).toBe('a');
});

test('text that is refused both ways is told once', () => {
  expect(thrownBy(() => new Config({ env: { APP_PORT: '"70000"' } }))).toMatchObject({
    reasons: ['APP_PORT is 70000, but port must not be greater than 65535.'],
  });
});

test('a flag gets the schema’s output, and a stored value does not', () => {
  const flagged = new Config({ overrides: { level: 'WARN', levels: ['WARN'] } });
  expect([flagged.level, flagged.levels]).toEqual(['warn', ['warn']]);
  new Config().level = 'WARN';
  expect(new Config().level).toBe('WARN');
});

test('with invalidEnv: report, a bad variable is a problem and the next source is used', () => {
  const { problems, onProblem } = collector();
  seed('config', { port: 2 });
  const options = { invalidEnv: 'report', onProblem } as const;
  const env = { APP_PORT: '70000', APP_DEBUG: 'maybe', APP_NAME_FILE: '/no/such/file' };
  const config = new Config({ ...options, env });
  expect([config.port, config.debug, config.name]).toEqual([2, false, 'n']);
  expect(problems).toEqual([
    failure('INVALID_ENVIRONMENT', 'APP_NAME_FILE', 'ENOENT'),
    failure('INVALID_ENVIRONMENT', 'APP_DEBUG is "maybe"', 'Using the default'),
    failure('INVALID_ENVIRONMENT', 'APP_PORT is 70000', 'Using the value from'),
  ]);
  config.port = 3;
  expect(config.port).toBe(3);

  class Strict extends Config {
    @persisted @IsUrl() upstream!: string;
  }
  expect(thrownBy(() => new Strict({ ...options, env: { APP_UPSTREAM: '?' } }))).toEqual(
    failure('INVALID_ENVIRONMENT', 'upstream is required', 'APP_UPSTREAM is "?"'),
  );
  expect(thrownBy(() => new Config({ ...options, overrides: { port: 'x' } })).code).toBe(
    'INVALID_ENVIRONMENT',
  );
});

test('a variable that is named on purpose may be shared; derived names may not', () => {
  class Clock extends SettingsSection {
    @persisted({ env: 'TZ' }) zone = 'UTC';
    @persisted tick = 1;
  }
  class Shared extends SettingsBox {
    @persisted({ env: 'TZ' }) zone = 'UTC';
    @persisted({ env: 'APP_CLOCK_TICK' }) tick = 1;
    @persisted clock = new Clock();
  }
  class Clashing extends Shared {
    @persisted clockTick = 1;
  }
  const options = { envPrefix: 'APP', env: { TZ: 'CET', APP_CLOCK_TICK: '2' } };
  expect(new Shared(options).toJSON()).toEqual({
    zone: 'CET',
    tick: 2,
    clock: { zone: 'CET', tick: 2 },
  });
  expect(thrownBy(() => new Clashing(options))).toEqual(
    failure('INVALID_DEFINITION', 'APP_CLOCK_TICK'),
  );
});
