/** Works out a box's options and storage, and fetches what its constructor needs. */
import { messageOf, SettingsError, storeError } from '../../errors';
import { Cipher, type SecretKeys } from '../../secrets/cipher';
import { isPromise, runSteps, type Steps, wait } from '../../steps';
import { FileStore } from '../../stores/file/file-store';
import type { SettingsStore, StoredData } from '../../stores/store';
import { looksMinified } from '../declare/class-name';
import { definitionError } from '../declare/declarations';
import type { Definition, Property } from '../declare/definition';
import { type Override, readOverrides } from '../environment';
import { checkSettingsOptions, configuredOptions, type SettingsOptions } from '../options';
import { Problems } from '../problems';
import { readMigrated, type Target, targetVersion } from './migrations';
import { redirect } from './redirect';
import { SplitStore } from './split-store';

export interface Setup {
  readonly definition: Definition;
  readonly options: SettingsOptions;
  readonly problems: Problems;
  readonly overrides: ReadonlyMap<Property, Override> | undefined;
  readonly cipher: Cipher | undefined;
  readonly target: Target;
  readonly data: StoredData;
  /** A required setting may be without a value, since the tool is there to give it one. */
  readonly isForTool: boolean;
}

/** A caller that can wait for the store. */
export interface Opener {
  /** From the command line. They win even over what the class's constructor passes on. */
  readonly overrides?: SettingsOptions;
}

export const defaultStore = new FileStore();

/** By name: the class that last took it as its domain, and where. */
const claims = new Map<string, { definition: Definition; location: string }>();

/** @param opener Undefined under `new`, which then refuses whatever is asynchronous. */
export function prepare(
  definition: Definition,
  given: SettingsOptions,
  opener: Opener | undefined,
): Setup | Promise<Setup> {
  const options = optionsFor(definition, given);
  if (opener?.overrides) Object.assign(options, checkSettingsOptions('open', opener.overrides));
  return runSteps(fetch(definition, options, opener));
}

export function optionsFor(definition: Definition, given: SettingsOptions): SettingsOptions {
  const checked = checkSettingsOptions(definition.label, given);
  return { ...configuredOptions(), ...definition.options, ...checked };
}

export function targetOf(definition: Definition, options: SettingsOptions): Target {
  const { appName, suite, domain = definition.name, migrations } = options;
  if (domain === undefined) {
    throw definitionError(
      definition.label,
      "has no name to store its values under. Name the class, or set @settings({ domain: 'my-settings' }).",
    );
  }
  const actual = (store: SettingsStore): SettingsStore => redirect.replace?.(store) ?? store;
  const main = actual(options.store ?? defaultStore);
  const routes = new Map<string, SettingsStore>();
  for (const { keys, options: own } of definition.properties) {
    const other = own.store && actual(own.store);
    if (other && other !== main) for (const key of keys) routes.set(key, other);
  }
  const store = routes.size > 0 ? new SplitStore(main, routes) : main;
  const address = { appName, suite, domain };
  return {
    store,
    address,
    location: store.locate(address),
    version: targetVersion(definition.label, options),
    migrations,
    hasSecrets: definition.properties.some((property) => property.options.secret),
  };
}

function* fetch(definition: Definition, options: SettingsOptions, opener?: Opener): Steps<Setup> {
  const canWait = opener !== undefined;
  const { label, properties } = definition;
  const needsOpen = (what: string): SettingsError =>
    new SettingsError(
      'ASYNC_STORE',
      `${label} has ${what}, so "new" cannot restore it. Use "await ${label}.open()".`,
    );

  const target = targetOf(definition, options);
  if (target.store.async && !canWait) throw needsOpen(`an asynchronous store (${target.location})`);
  const problems = new Problems(options.onProblem);
  if (options.domain === undefined) {
    problems.strictly(() => checkDerivedDomain(definition, target, problems));
  }
  const overrides = readOverrides(properties, options);

  let cipher: Cipher | undefined;
  const secret = properties.find((one) => one.options.secret && !overrides?.has(one));
  if (secret || (target.hasSecrets && options.secretKey !== undefined)) {
    if (options.secretKey === undefined) {
      throw new SettingsError(
        'NO_SECRET_KEY',
        `${secret!.label} is secret, but there is no key to encrypt it with. Set the secretKey option: 32 random bytes or a passphrase.`,
        { setting: secret!.name },
      );
    }
    let keys: SecretKeys | Promise<SecretKeys>;
    try {
      keys = typeof options.secretKey === 'function' ? options.secretKey() : options.secretKey;
      if (canWait) keys = yield* wait(keys);
    } catch (cause) {
      if (cause instanceof SettingsError) throw cause;
      const message = `${label}: the secretKey provider failed: ${messageOf(cause)}. Nothing was changed.`;
      throw new SettingsError('NO_SECRET_KEY', message, { cause });
    }
    if (isPromise(keys)) {
      keys.catch(() => {});
      throw needsOpen('a secretKey provider that returns a promise');
    }
    cipher = new Cipher(keys, label);
  }

  // Told afterwards, so that an error from `onProblem` is not taken for the store's.
  const found: SettingsError[] = [];
  let data: StoredData;
  try {
    data = yield* readMigrated(target, { report: (problem) => found.push(problem) });
  } catch (error) {
    throw storeError('READ_FAILED', target.location, error);
  }
  problems.strictly(() => found.forEach(problems.report));
  const isForTool = opener?.overrides !== undefined;
  return { definition, options, problems, overrides, cipher, target, data, isForTool };
}

function checkDerivedDomain(definition: Definition, target: Target, problems: Problems): void {
  const { domain } = target.address;
  const advise = (what: string): void =>
    problems.report(
      new SettingsError(
        'AMBIGUOUS_DOMAIN',
        `${what} Choose a domain: @settings({ domain: 'my-settings' }).`,
      ),
    );
  if (looksMinified(domain)) {
    advise(
      `The class name "${domain}" looks minified, so the next build may not find its settings.`,
    );
  }
  // The same source loaded twice, as after a hot reload, is the same class.
  const sourceOf = ({ levels, keys }: Definition): string =>
    `${levels.map(({ type }) => String(type))}${[...keys]}`;
  const other = claims.get(domain);
  claims.set(domain, { definition, location: target.location });
  if (other?.location !== target.location || other.definition === definition) return;
  if (sourceOf(other.definition) !== sourceOf(definition)) {
    advise(`Two different classes are named ${domain}, and would share ${target.location}.`);
  }
}
