import { Type } from 'class-transformer';
import {
  IsEmail,
  IsInt,
  IsUrl,
  Max,
  Min,
  registerDecorator,
  ValidateIf,
  ValidateNested,
} from 'class-validator';
import * as v from 'valibot';
import { z } from 'zod';
import { persisted, SettingsBox, SettingsError, SettingsValidationError } from '../../../src';
import { collector, failure, thrownBy } from '../../support/expect';
import { fileOf, readJson, seed } from '../../support/files';

class Server {
  @IsInt() @Max(65535) port = 80;
}

class App extends SettingsBox {
  @persisted @IsInt() @Min(8) fontSize = 14;
  @persisted volume = 0.5;
  @persisted @ValidateNested() server = new Server();
  @persisted @ValidateNested({ each: true }) @Type(() => Server) mirrors: Server[] = [];
  @persisted({ rules: [IsEmail()] }) email?: string;
  @persisted({ schema: z.object({ tabs: z.array(z.string()) }) }) session: object = { tabs: [] };
  @persisted({ schema: v.picklist(['a', 'b']) }) mode = 'a';
}

test('a refused assignment says why and changes nothing', () => {
  const app = new App();
  app.fontSize = 9;
  const error = thrownBy(() => (app.fontSize = 4));
  expect(error).toBeInstanceOf(SettingsValidationError);
  expect(error).toBeInstanceOf(SettingsError);
  expect(error).toMatchObject({
    code: 'INVALID_VALUE',
    setting: 'fontSize',
    reasons: ['fontSize must not be less than 8'],
    message: 'App.fontSize: 4 was not saved: fontSize must not be less than 8.',
  });
  expect([app.fontSize, readJson(fileOf('App'))]).toEqual([9, { fontSize: 9 }]);
});

test.each<[keyof App, unknown, string, unknown?]>([
  ['server', { port: 70000 }, 'server: port must not be greater than 65535'],
  [
    'mirrors',
    [{ port: 1 }, { port: 1.5 }],
    'mirrors.1: port must be an integer',
    [{ port: 1 }, { port: 80 }],
  ],
  ['email', 'nobody', 'email must be an email'],
  ['session', { tabs: [1] }, 'tabs.0: Invalid input'],
  ['mode', 'c', 'Invalid type'],
])('%s is checked on assignment and when stored', (...[name, value, reason, rest]) => {
  expect(thrownBy(() => ((new App() as any)[name] = value))).toEqual(
    failure('INVALID_VALUE', reason),
  );
  const { problems, onProblem } = collector();
  seed('App', { [name]: value });
  expect(new App({ onProblem })[name]).toEqual(rest ?? new App({ suite: 'empty' })[name]);
  expect(problems).toEqual([failure('INVALID_STORED_VALUE', reason, 'line 2')]);
});

test('a valid plain object becomes an instance', () => {
  const app = new App();
  app.server = { port: 1 };
  expect([app.server, new App().server]).toStrictEqual(
    [1, 1].map((port) => Object.assign(new Server(), { port })),
  );
});

test('saveSettings checks changes made in place, and then writes none', () => {
  const app = new App();
  app.mirrors.push(new Server());
  app.server.port = 1e6;
  expect(thrownBy(() => app.saveSettings())).toEqual(failure('INVALID_VALUE', 'App.server'));
  expect(new App().mirrors).toEqual([]);
});

test('a bad stored value falls to its default, stays stored, and the rest load', () => {
  const { problems, onProblem } = collector();
  const file = seed('App', { mode: 'b', volume: 'loud', fontSize: 2 });
  const app = new App({ onProblem });
  expect([app.mode, app.volume, app.fontSize]).toEqual(['b', 0.5, 14]);
  app.mode = 'a';
  app.saveSettings();
  expect(readJson(file)).toEqual({ mode: 'a', volume: 'loud', fontSize: 2 });
  expect(problems.map(({ message }) => message)).toEqual([
    `${file}, line 3: "volume" is "loud", but a number is expected. Using the default, 0.5; the stored value is unchanged.`,
    `${file}, line 4: "fontSize" is 2, but fontSize must not be less than 8. Using the default, 14; the stored value is unchanged.`,
  ]);
});

describe('rules that look at another property', () => {
  class Network extends SettingsBox {
    @persisted @ValidateIf((box) => box.useProxy) @IsUrl() proxy = '';
    @persisted useProxy = false;
  }

  test('see the stored value of one that is declared later', () => {
    const { problems, onProblem } = collector();
    seed('Network', { proxy: 'not a url', useProxy: true });
    expect([new Network({ onProblem }).proxy, problems.length]).toEqual(['', 1]);
  });

  test('refuse a change that would make the next start drop the other value', () => {
    const network = new Network();
    network.proxy = 'not a url';
    const refusal = failure('INVALID_VALUE', 'proxy must be a URL', 'updateSettings');
    expect(thrownBy(() => (network.useProxy = true))).toEqual(refusal);
    expect(thrownBy(() => network.updateSettings((s) => (s.useProxy = true)))).toEqual(refusal);
    network.updateSettings({ useProxy: true, proxy: 'https://example.com' });
    expect(new Network().useProxy).toBe(true);
  });
});

describe('an asynchronous rule is an error, and is not skipped', () => {
  const rule = (async: boolean) => (prototype: object, propertyName: string) =>
    registerDecorator({
      target: prototype.constructor,
      propertyName,
      async,
      validator: { validate: () => Promise.reject(new Error('no')) },
    });

  test.each([
    ['marked as such', { rules: [rule(true)] }],
    ['not marked', { rules: [rule(false)] }],
    ['in a schema', { schema: z.string().refine(async () => false) }],
  ])('%s', (_, options) => {
    class Slow extends SettingsBox {
      @persisted(options) name = '';
    }
    expect(thrownBy(() => (new Slow().name = 'a'))).toEqual(failure('ASYNC_RULE', 'Slow.name'));
  });
});

test('nested rules without a class to find them in are an error', () => {
  class Vague extends SettingsBox {
    @persisted @ValidateNested() server?: Server;
  }
  expect(thrownBy(() => new Vague())).toEqual(failure('INVALID_DEFINITION', 'type: () =>'));
});

test.each(['saveSettings', 'updateSettings'])(
  '%s stores a change made in place to the default that stands in for a refused value',
  (how) => {
    const ordered = z
      .object({ min: z.number(), max: z.number(), step: z.number() })
      .refine(({ min, max }) => min <= max);
    class Slider extends SettingsBox {
      @persisted({ schema: ordered }) range = { min: 1, max: 2, step: 0 };
    }
    seed('Slider', { range: { min: 9, max: 1, step: 0 } });
    const slider = new Slider({ onProblem() {} });
    if (how === 'updateSettings') slider.updateSettings(({ range }) => (range.step = 5));
    else slider.range.step = 5;
    slider.saveSettings();
    expect([new Slider().range, readJson(fileOf('Slider.rejected')).range[0].value.min]).toEqual([
      { min: 1, max: 2, step: 5 },
      9,
    ]);
  },
);
