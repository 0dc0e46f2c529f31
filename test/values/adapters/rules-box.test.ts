import { Type } from 'class-transformer';
import {
  IsIn,
  IsInt,
  IsUrl,
  Max,
  Min,
  ValidateBy,
  ValidateIf,
  ValidateNested,
} from 'class-validator';
import { z } from 'zod';
import { persisted, SettingsBox, SettingsSection } from '../../../src';
import { collector, failure, thrownBy } from '../../support/expect';
import { fileOf, readJson, seed } from '../../support/files';

const rule = (name: string, holds: (value: any, owner: any) => boolean) =>
  ValidateBy({ name, validator: { validate: (value, args) => holds(value, args!.object) } });

test('a subclass keeps the rules that it does not replace, from decorators and from lists', () => {
  class Base extends SettingsBox {
    @persisted @IsInt() @Min(1) a = 1;
    @persisted({ rules: [IsInt(), Min(1)] }) b = 1;
  }
  class Child extends Base {
    @Max(9) override a = 2;
    @persisted({ rules: [Max(9)] }) override b = 2;
  }
  const child = new Child();
  for (const name of ['a', 'b'] as const) {
    expect(thrownBy(() => (child[name] = -1.5))).toEqual(
      failure('INVALID_VALUE', 'integer', 'less than 1'),
    );
    expect(thrownBy(() => (child[name] = 10))).toEqual(failure('INVALID_VALUE', 'greater than 9'));
    expect(() => (new Base()[name] = 10)).not.toThrow();
  }
});

describe('code that throws', () => {
  class Proxy extends SettingsSection {
    @persisted @Min(1) port = 1;
  }
  class App extends SettingsBox {
    @persisted @rule('isLong', (text) => text.length > 3) name?: string;
    @persisted({ schema: z.string().refine((text) => JSON.parse(text) !== null) }) json = '1';
    @persisted mode: string | null = 'direct';
    @persisted @ValidateIf((app) => app.mode.startsWith('proxy')) proxy = new Proxy();
  }

  test('is a broken rule on assignment, and stops nothing else', () => {
    const app = new App();
    app.json = '2';
    app.name = 'long';
    expect(thrownBy(() => (app.name = undefined))).toEqual(
      failure('INVALID_VALUE', 'isLong threw TypeError'),
    );
    expect(thrownBy(() => (app.json = '{'))).toEqual(failure('INVALID_VALUE', 'threw SyntaxError'));
  });

  test('is a problem for a stored value', () => {
    const { problems, onProblem } = collector();
    seed('App', { json: '{' });
    expect([new App({ onProblem }).json, problems]).toEqual([
      '1',
      [failure('INVALID_STORED_VALUE', 'threw')],
    ]);
  });

  test("in a section's condition is a broken rule too", () => {
    expect(thrownBy(() => (new App().mode = null))).toEqual(
      failure('INVALID_VALUE', '@ValidateIf threw'),
    );
  });
});

test('the instances in a record are checked', () => {
  class Server {
    @Max(100) port = 80;
  }
  class App extends SettingsBox {
    @persisted({ type: () => Server }) @ValidateNested({ each: true }) byOption: Record<
      string,
      Server
    > = {};
    @persisted @Type(() => Server) @ValidateNested({ each: true }) byType: Record<string, Server> =
      {};
  }
  for (const name of ['byOption', 'byType'] as const) {
    const { problems, onProblem } = collector();
    seed('App', { [name]: { good: { port: 1 }, bad: { port: 101 } } });
    const app = new App({ onProblem });
    expect([app[name].good!.port, app[name].bad?.port === 101, problems.length]).toEqual([
      1,
      false,
      1,
    ]);
    expect(thrownBy(() => (app[name] = { a: { port: 101 } }))).toEqual(
      failure('INVALID_VALUE', `${name}.a: port`),
    );
  }
});

test('what a rule accepts is read and written as it is', () => {
  class App extends SettingsBox {
    @persisted @IsIn(['tab', 2, 4]) indent: number | string = 2;
  }
  seed('App', { indent: 'tab' });
  const app = new App();
  expect(app.indent).toBe('tab');
  app.indent = 4;
  app.indent = 'tab';
  expect(readJson(fileOf('App'))).toEqual({ indent: 'tab' });
});

describe('rules across settings', () => {
  class App extends SettingsBox {
    @persisted enabled = false;
    @persisted @ValidateIf((app) => app.enabled) @IsUrl() url = '';
    @persisted min = 1;
    @persisted @rule('isAboveMin', (max, app) => max >= app.min) max = 5;
    @persisted @Min(1) brokenDefault = 0;
  }

  test('refuse a change that makes a default break its rule', () => {
    const app = new App();
    expect(thrownBy(() => (app.enabled = true))).toEqual(
      failure('INVALID_VALUE', 'url must be a URL'),
    );
    expect(thrownBy(() => (app.min = 6))).toEqual(failure('INVALID_VALUE', 'isAboveMin'));
    app.updateSettings({ enabled: true, url: 'https://example.com' });
    expect(new App().enabled).toBe(true);
  });

  test('refuse a reset that breaks one, but not that of all', () => {
    const app = new App();
    app.updateSettings({ min: 10, max: 20, brokenDefault: 1 });
    expect(thrownBy(() => app.resetSettings('max'))).toEqual(
      failure('INVALID_VALUE', 'isAboveMin'),
    );
    expect([app.max, readJson(fileOf('App')).max]).toEqual([20, 20]);
    app.resetSettings();
    expect([app.min, app.max, app.brokenDefault]).toEqual([1, 5, 0]);
  });

  test('let a change pass if the rule was broken before', () => {
    seed('App', { enabled: true });
    const app = new App({ onProblem() {} });
    app.min = 2;
    expect(readJson(fileOf('App'))).toEqual({ enabled: true, min: 2 });
  });
});
