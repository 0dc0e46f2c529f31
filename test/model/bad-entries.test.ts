// Histories that deserve a name, in a real file.
import fs from 'node:fs';
import { ArrayMaxSize, IsInt, Max, ValidateNested } from 'class-validator';
import { z } from 'zod';
import { persisted, SettingsBox } from '../../src';
import { collector, failure, thrownBy } from '../support/expect';
import { fileOf, readJson, seed } from '../support/files';

class Server {
  host = '';
  @Max(65_535) port = 80;
}

class Video {
  @Max(51) quality = 23;
  codec = 'h264';
  width = 640;
}

class App extends SettingsBox {
  @persisted({ type: () => Server }) @ValidateNested({ each: true }) servers: Server[] = [];
  @persisted @ValidateNested() video = new Video();
  @persisted @IsInt({ each: true }) @ArrayMaxSize(5000) ports: number[] = [];
  @persisted @Max(9) count = 0;
  @persisted({ deep: true }) @Max(9, { each: true }) limits: Record<string, number> = {};
}

const setAside = (key: string) =>
  readJson(fileOf('App.rejected'))[key].map(({ value }: any) => value);

function start(stored: object) {
  const { problems, onProblem } = collector();
  seed('App', stored);
  return { app: new App({ onProblem, watch: false }), problems };
}

test('one bad server of three costs only itself when a fourth is appended', () => {
  const servers = [
    { host: 'a', port: 1 },
    { host: 'b', port: 70_000 },
    { host: 'c', port: 3 },
  ];
  const { app, problems } = start({ servers });
  expect(problems).toEqual([failure('INVALID_STORED_VALUE', '[1]', '65535')]);
  expect(fs.existsSync(fileOf('App.rejected'))).toBe(false);
  app.servers = [...app.servers, { host: 'd', port: 4 }];
  expect(new App().servers.map(({ host, port }) => host + port)).toEqual(['a1', 'b80', 'c3', 'd4']);
  expect(setAside('servers')).toEqual([servers]);
});

test('one bad field costs only itself when another is saved', () => {
  const { app, problems } = start({ video: { quality: 99, codec: 'av1' } });
  expect([{ ...app.video }, problems]).toEqual([
    { quality: 23, codec: 'av1', width: 640 },
    [failure('INVALID_STORED_VALUE', 'quality')],
  ]);
  app.video.width = 800;
  app.saveSettings();
  expect(readJson(fileOf('App')).video).toMatchObject({ quality: 99, codec: 'av1', width: 800 });
  app.video = new Video();
  expect(setAside('video')).toContainEqual(expect.objectContaining({ quality: 99, codec: 'av1' }));
});

test('a bad value that is first seen inside updateSettings is reported and set aside', () => {
  const { app, problems } = start({});
  seed('App', { count: 10 });
  app.updateSettings((draft) => void draft.count++);
  expect([app.count, setAside('count'), problems]).toEqual([
    1,
    [10],
    [failure('INVALID_STORED_VALUE', 'count')],
  ]);
});

test('a change in place replaces a value that has been made unusable since the box looked', () => {
  const ordered = z
    .object({ min: z.number(), max: z.number() })
    .refine(({ min, max }) => min <= max);
  class Slider extends SettingsBox {
    @persisted({ schema: ordered }) range = { min: 1, max: 2 };
  }
  const slider = new Slider({ onProblem() {}, watch: false });
  seed('Slider', { range: { min: 9, max: 1 } });
  slider.range.max = 5;
  slider.saveSettings();
  expect(readJson(fileOf('Slider'))).toEqual({ range: { min: 1, max: 5 } });
  expect(readJson(fileOf('Slider.rejected')).range[0].value).toEqual({ min: 9, max: 1 });
});

test('a change in place keeps the corrections made by hand since the box looked', () => {
  const { app } = start({ video: 'junk' });
  seed('App', { video: { quality: 1, codec: 'av1' } });
  app.video.width = 800;
  app.saveSettings();
  expect(readJson(fileOf('App')).video).toMatchObject({ quality: 1, codec: 'av1', width: 800 });
});

test('a reset sets a bad value aside', () => {
  start({ count: 'many' }).app.resetSettings();
  expect(setAside('count')).toEqual(['many']);
});

test('of thousands of items, half of them bad, the good ones load and few problems are told', () => {
  const ports = Array.from({ length: 8000 }, (_, i) => i / 2);
  const { app, problems } = start({ ports });
  expect(app.ports).toEqual(ports.filter(Number.isInteger));
  expect(problems.length).toBeLessThanOrEqual(20);
});

test('the last ten values of a setting are kept', () => {
  for (let count = 10; count < 25; count++) start({ count }).app.count = 1;
  expect(setAside('count')).toEqual([15, 16, 17, 18, 19, 20, 21, 22, 23, 24]);
});

test.each([1, 30])(
  'saves beside %i bad entries that stay stored set nothing aside, until one is replaced',
  async (count) => {
    start({ limits: 'precious' }).app.limits = {};
    const bad = Object.fromEntries(Array.from({ length: count }, (_, i) => [`bad${i}`, 10]));
    const { app } = start({ limits: bad });
    for (let i = 0; i < 15; i++) {
      app.limits[`key${i}`] = 1;
      await app.flushSettings();
    }
    expect(setAside('limits')).toEqual(['precious']);
    app.limits[`bad${count - 1}`] = 1;
    await app.flushSettings();
    expect(setAside('limits')).toEqual(['precious', expect.objectContaining(bad)]);
  },
);

test('a problem gives the stored position, also after earlier items were left out', () => {
  const { problems } = start({
    ports: ['junk', 1, 'junk', 1.5, 2],
    servers: ['junk', {}, { port: 70_000 }],
  });
  expect(problems.map(({ message }) => /"\w+"\S+/.exec(message)![0]).sort()).toEqual([
    '"ports"[0]',
    '"ports"[2]',
    '"ports"[3]',
    '"servers"[0]',
    '"servers"[2].port',
  ]);
});

test('the message for a long bad list is short, and its reasons are complete', () => {
  const servers = Array.from({ length: 500 }, () => ({ host: '', port: 70_000 }));
  const error = thrownBy(() => (new App().servers = servers));
  expect(error).toMatchObject({
    message: expect.stringMatching(/^.{0,900}and 490 more\.$/),
    reasons: { length: 500 },
  });
});
