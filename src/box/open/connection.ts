/** Opens what a box reads from: its domain, the stores among its sources, and its secret key. */
import { messageOf, SettingsError } from '../../base/errors';
import { isPromise, type Resumable, wait } from '../../base/resumable';
import type { Domain } from '../../domain/domain';
import type { DomainSpec } from '../../domain/domain-spec';
import { readEarly } from '../../domain/due-changes';
import { actualStore, redirect } from '../../domain/redirect';
import { domainFor } from '../../domain/registry';
import { SplitStore } from '../../domain/split/split-store';
import type { SettingsOptions } from '../../schema/box-options';
import { doubtsAboutName } from '../../schema/class-name';
import { Cipher, type SecretKeys } from '../../secrets/cipher';
import { RecoveredError } from '../../stores/recovered';
import { type BoxFacts, type OpenSource, secrecyOf, sourcesFrom, specFor } from './locate';

export interface Connection {
  readonly spec: DomainSpec;
  readonly domain: Domain;
  /** The strongest first. */
  readonly overrides: readonly OpenSource[];
  readonly defaults: readonly OpenSource[];
  readonly cipher?: Cipher;
  /** The settings that have a store of their own, and where those are. With others, the box has to connect anew. */
  readonly routed: string;
  /** A migration or a renaming waits for the box to be whole. Meanwhile `spec.early` has the data. */
  readonly isProvisional?: boolean;
  /** `redirect.generation` at the time. */
  readonly generation: number | undefined;
  /** What went wrong on the way. It is told afterwards, so that an error from `onProblem` is not taken for a store's. */
  readonly problems: SettingsError[];
}

/** Finds the domains, and reads nothing. */
export function locate(box: BoxFacts, cipher?: Cipher): Connection {
  const own = Object.assign(specFor(box), secrecyOf(box, cipher));
  const domain = domainFor(own);
  return {
    // A split store remembers what each part last held, so there must be only one.
    spec: own.store instanceof SplitStore ? { ...own, store: domain.spec.store } : own,
    domain,
    overrides: sourcesFrom(box.options.overrides, own.address),
    defaults: sourcesFrom(box.options.defaults, own.address),
    cipher,
    routed: routedIn(box, own),
    generation: redirect.generation,
    problems: [],
  };
}

function routedIn({ settings }: BoxFacts, { address }: DomainSpec): string {
  return settings
    .filter(({ options }) => options.store)
    .map(({ storedPaths, options }) =>
      JSON.stringify([storedPaths, actualStore(options.store!).locate(address)]),
    )
    .join();
}

/** The domains that a connection reads, its own first. */
export function domainsOf({ domain, overrides, defaults }: Connection): Domain[] {
  return [
    domain,
    ...[...overrides, ...defaults].flatMap((one) => ('domain' in one ? [one.domain] : [])),
  ];
}

/**
 * Waits only for what `earlier` connections of the box lack.
 *
 * @param canWait False under `new`, which then refuses whatever is asynchronous.
 */
export function* connect(
  box: BoxFacts,
  canWait: boolean,
  earlier: readonly Connection[],
): Resumable<Connection> {
  const { schema, options, settings, isWhole } = box;
  const routed = earlier[0] && routedIn(box, earlier[0].spec);
  const known = earlier.findLast((one) => one.routed === routed && !(isWhole && one.isProvisional));
  let connection = known ?? locate(box);
  const problems = [...connection.problems];
  const report = (problem: SettingsError): void => void problems.push(problem);
  const slow = domainsOf(connection).find(({ isAsync }) => isAsync);
  if (slow && !canWait) throw needsOpen(schema.label, `an asynchronous store (${slow.location})`);
  if (options.domain === undefined && !known) {
    problems.push(...doubtsAboutName(schema.name!, schema.storedKeys, connection.spec.location));
  }

  let cipher = earlier.find((one) => one.cipher)?.cipher;
  if (
    !cipher &&
    options.secretKey !== undefined &&
    settings.some((one) => one.options.secret === true)
  ) {
    cipher = yield* fetchKey(schema.label, options, canWait, report);
  }
  if (earlier.length > 0 || cipher) {
    const early =
      known?.spec.early ?? earlier.findLast(({ spec }) => spec.early?.after)?.spec.early;
    connection = {
      ...connection,
      cipher,
      spec: { ...connection.spec, ...secrecyOf(box, cipher), early },
    };
  }
  if (known) return { ...connection, problems };

  const { spec, domain } = connection;
  const mayBeDue = !isWhole && (spec.migrations ?? spec.renamedFrom);
  const early = mayBeDue && (yield* readEarly(spec, { report, mayQuote: spec.mayQuote }));
  if (early) connection = { ...connection, spec: { ...spec, early }, isProvisional: true };
  else yield* wait(domain.load(spec, report));
  for (const source of [...connection.overrides, ...connection.defaults]) {
    if (!('domain' in source)) continue;
    const before = problems.length;
    yield* wait(source.domain.load(source.domain.spec, report));
    const cause = problems[before];
    // To start without a policy is worse than not to start.
    if (cause && connection.overrides.includes(source)) {
      const reason = cause instanceof RecoveredError ? cause.withoutOutcome : cause.message;
      const message = `${schema.label} cannot start, because its overrides need mending: ${reason}`;
      throw new SettingsError(cause.code, message, { cause });
    }
  }
  return { ...connection, problems };
}

function* fetchKey(
  label: string,
  { secretKey }: SettingsOptions,
  canWait: boolean,
  report: (problem: SettingsError) => void,
): Resumable<Cipher> {
  let keys: SecretKeys | Promise<SecretKeys>;
  try {
    // The library's own providers use `this.report`.
    keys = typeof secretKey === 'function' ? secretKey.call({ report }) : secretKey!;
    if (canWait) keys = yield* wait(keys);
  } catch (cause) {
    if (cause instanceof SettingsError) throw cause;
    const message = `${label}: the secretKey provider failed: ${messageOf(cause)}. Nothing was changed.`;
    throw new SettingsError('NO_SECRET_KEY', message, { cause });
  }
  if (!isPromise(keys)) return new Cipher(keys, label);
  keys.catch(() => {});
  throw needsOpen(label, 'a secretKey provider that returns a promise');
}

function needsOpen(label: string, what: string): SettingsError {
  const message = `${label} has ${what}, so "new" cannot restore it. Use "await ${label}.open()".`;
  return new SettingsError('ASYNC_STORE', message);
}
