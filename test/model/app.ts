// Two releases of one app, and what the model knows about each of their settings.
import { IsInt, IsString, Min, ValidateNested } from 'class-validator';
import { z } from 'zod';
import { type Json, persisted, settings, SettingsBox, SettingsSection } from '../../src';
import { tag } from '../../src/values/encoding/tags';

class Server {
  @IsInt() @Min(0) port = 80;
}

/** Each release has other defaults, and the second has settings that the first does not know. */
function release(n: number) {
  class Video {
    @IsInt() @Min(0) quality = n;
    @IsInt() @Min(0) width = n;
    @IsInt() @Min(0) height = n;
  }
  class Pool extends SettingsSection {
    @persisted @Min(0) size = n;
  }
  class Database extends SettingsSection {
    @persisted host = `host${n}`;
    @persisted({ deep: true }) @Min(0, { each: true }) quotas: Record<string, number> = {};
    @persisted pool = new Pool();
  }
  class NewerDatabase extends Database {
    @persisted @Min(0) timeout = n;
  }

  @settings({ domain: 'App', secretKey: Buffer.alloc(32, 1) })
  class App extends SettingsBox {
    @persisted @IsInt() @Min(0) count = n;
    @persisted since = new Date(n);
    @persisted({ secret: true }) token = `token${n}`;
    @persisted({ deep: true }) @IsInt({ each: true }) @Min(0, { each: true }) ports = [n];
    @persisted({ type: () => Server }) @ValidateNested() servers: Server[] = [];
    @persisted({ deep: true, schema: z.record(z.string(), z.number().min(0)) })
    limits: Record<string, number> = { [`only${n}`]: n };
    @persisted({ deep: true }) @Min(0, { each: true }) scores = new Map([[`only${n}`, n]]);
    @persisted({ deep: true }) @IsString({ each: true }) tags = new Set([`only${n}`]);
    @persisted({ deep: true }) @ValidateNested() video = new Video();
    @persisted db = n === 1 ? new Database() : new NewerDatabase();
    @persisted({ section: true }) window = { x: n, y: n };
  }
  return App;
}

export const RELEASES = [release(1), release(2)];

/**
 * The model holds a value as plain JSON: a `list` as a list, and a record, Map, Set or instance as
 * an object, of which each key can be changed alone.
 */
export interface Setting {
  readonly name: string;
  /** In `fields`, unlike `entries`, a key that is not stored shows the reader's default. */
  readonly form: 'single' | 'list' | 'entries' | 'fields';
  /** The first release that has it, counted from 0. */
  readonly since?: number;
  /** A good value, item or entry that is made from `n`. */
  readonly part: (n: number) => Json;
  /** Ones that the box cannot use. Each shows the digits of `n`. */
  readonly badParts: (n: number) => Json[];
  readonly toValue?: (model: any) => unknown;
  readonly toModel?: (value: any) => Json;
  readonly toStored?: (model: any) => Json;
}

const junk = (n: number) => [{ junk: n }];
const number = { part: (n: number) => n, badParts: (n: number) => [-n, `junk${n}`, { junk: n }] };
const text = { part: (n: number) => `text${n}`, badParts: junk };

export const SETTINGS: Setting[] = [
  { name: 'count', form: 'single', ...number },
  {
    name: 'since',
    form: 'single',
    part: (n) => new Date(n).toISOString(),
    badParts: junk,
    toValue: (iso) => new Date(iso),
    toModel: (date) => date.toISOString(),
  },
  { name: 'token', form: 'single', ...text, badParts: () => [] },
  { name: 'ports', form: 'list', ...number },
  {
    name: 'servers',
    form: 'list',
    part: (port) => ({ port }),
    badParts: (n) => [`junk${n}`, n],
    toModel: (servers: Server[]) => servers.map((one) => one instanceof Server && { ...one }),
  },
  { name: 'limits', form: 'entries', ...number },
  {
    name: 'scores',
    form: 'entries',
    ...number,
    toValue: (model) => new Map(Object.entries(model)),
    toModel: (map) => Object.fromEntries(map),
    toStored: (model) => tag('Map', Object.entries(model) as Json),
  },
  {
    name: 'tags',
    form: 'entries',
    part: () => true,
    badParts: junk,
    toValue: (model) => new Set(Object.keys(model)),
    toModel: (set) => Object.fromEntries([...set].map((key) => [key, true])),
    toStored: (model: Record<string, Json>) =>
      Object.entries(model).map(([key, part]) => (part === true ? key : part)),
  },
  { name: 'video', form: 'fields', ...number },
  { name: 'db.host', form: 'single', ...text },
  { name: 'db.quotas', form: 'entries', ...number },
  { name: 'db.pool.size', form: 'single', ...number },
  { name: 'db.timeout', form: 'single', since: 1, ...number },
  { name: 'window.x', form: 'single', ...number, badParts: junk },
  { name: 'window.y', form: 'single', ...number, badParts: junk },
];
