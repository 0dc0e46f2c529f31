// The three stores of a case, which outlive its processes, and what can be seen in them.
import { createDecipheriv } from 'node:crypto';
import fs from 'node:fs';

import path from 'node:path';
import _ from 'lodash';
import type { Json, MemoryStore, SettingsStore } from '../../src';
import { tempFolder } from '../support/files';
import type { Case, StoreName } from './case';
import { type Library, loadLibrary } from './process';

export const KEY = Buffer.alloc(32, 7);
const NAMES = ['main', 'vault', 'spare'] as const;
const SEALED = /v1\.\.[\w-]{8}\.([\w-]{16})\.([\w-]+)/g;

export type StoreSet = Record<StoreName, SettingsStore>;
/** By store and domain. */
export type Contents = Record<StoreName, Record<string, Record<string, Json>>>;

/** The copy of the library whose stores hold the data. It makes no box. */
const keeper = _.once(() => loadLibrary());

const byStore = <T>(make: (name: StoreName) => T) =>
  Object.fromEntries(NAMES.map((name) => [name, make(name)])) as Record<StoreName, T>;

export class Stores {
  readonly #folder: string | undefined;
  readonly #own: Record<StoreName, MemoryStore>;

  constructor(private readonly storage?: Case['storage']) {
    if (storage === 'files') this.#folder = tempFolder();
    this.#own = byStore((name) => this.#files(keeper(), name) ?? new (keeper().MemoryStore)());
  }

  get isAsync() {
    return Boolean(this.storage?.startsWith('asynchronous'));
  }

  /** The stores as a process has them. */
  open(library: Library): StoreSet {
    return byStore((name) => {
      const isAsync = this.storage === 'asynchronous' || this.storage === `asynchronous ${name}`;
      const own = this.#own[name];
      return this.#files(library, name) ?? (isAsync ? asynchronous(own) : own);
    });
  }

  /** In memory, so that a look at the data changes nothing in it. */
  copy() {
    const copy = new Stores();
    for (const [name, domains] of Object.entries(this.contents())) {
      for (const [domain, data] of Object.entries(domains))
        copy.edit(name as StoreName, domain, (empty) => Object.assign(empty, data));
    }
    return copy;
  }

  contents(): Contents {
    return byStore((name) => {
      const store = this.#own[name];
      const read = (domain: string) => [domain, Object.fromEntries(store.read({ domain }))];
      return Object.fromEntries(store.list({}).map(read));
    });
  }

  /** As a person with an editor would. */
  edit(name: StoreName, domain: string, change: (data: Record<string, any>) => void) {
    const data = _.cloneDeep(Object.fromEntries(this.#own[name].read({ domain })));
    change(data);
    if (!this.#folder)
      return void this.#own[name].update({ domain }, () => new Map(Object.entries(data)));
    fs.mkdirSync(path.join(this.#folder, name), { recursive: true });
    // Only a file can hold a number with more digits than JavaScript's.
    const text = JSON.stringify(data).replace(/"digits(\d+)"/g, '$1.00000000000000000001');
    fs.writeFileSync(path.join(this.#folder, name, `${domain}.json`), text);
  }

  /** The text of each file, the store's own copies included, or else of each domain. */
  texts(): [name: string, text: string][] {
    const folder = this.#folder;
    if (!folder) {
      return Object.entries(this.contents()).flatMap(([name, domains]) =>
        Object.entries(domains).map(([domain, data]): [string, string] => [
          `${name}/${domain}`,
          JSON.stringify(data),
        ]),
      );
    }
    return (fs.readdirSync(folder, { recursive: true }) as string[])
      .filter((name) => fs.statSync(path.join(folder, name)).isFile())
      .map((name) => [name, fs.readFileSync(path.join(folder, name), 'utf8')]);
  }

  #files({ FileStore }: Library, name: StoreName) {
    const directory = this.#folder && path.join(this.#folder, name);
    return directory ? (new FileStore({ directory }) as unknown as MemoryStore) : undefined;
  }
}

function asynchronous(inner: MemoryStore): SettingsStore {
  return {
    async: true,
    locate: (address) => inner.locate(address),
    read: async (address) => inner.read(address),
    update: (address, change) => Promise.resolve().then(() => inner.update(address, change)),
    remove: async (address) => inner.remove(address),
  };
}

/** As JSON, with secrets decrypted and without the times at which values were set aside. */
export function legible(data: unknown) {
  const sorted = (_key: string, one: any) =>
    _.isPlainObject(one) ? Object.fromEntries(_.sortBy(Object.entries(one), 0)) : one;
  return decrypted(JSON.stringify(data, sorted) ?? '').replace(/"at":"[^"]+",/g, '');
}

function decrypted(text: string): string {
  return text.replace(SEALED, (_all, nonce: string, body: string) => {
    // GCM is CTR from the count of 2, plus a tag. Leaving the tag out spares knowing the setting.
    const counter = Buffer.concat([Buffer.from(nonce, 'base64url'), Buffer.of(0, 0, 0, 2)]);
    const bytes = Buffer.from(body, 'base64url').subarray(0, -16);
    const plain = createDecipheriv('aes-256-ctr', KEY, counter).update(bytes).toString();
    return `sealed(${decrypted(plain)})`;
  });
}
