/**
 * Gives each setting its value and origin: the first offer that fits its type and passes the rules, or
 * else the initializer. It changes nothing.
 */
import { type Json, jsonEqual } from '../base/json';
import type { Setting } from '../schema/setting';
import type { Breach } from '../values/adapters/breaches';
import type { EncodedValue } from '../values/value-type';
import { offersFor } from './all-offers';
import { Choice, type Fault } from './choice';
import type { Offer, SettingSource, Sources, Subject } from './offers';

export interface Resolution extends EncodedValue {
  readonly source: SettingSource;
  readonly origin: string | undefined;
  /** The offers that make up the value, the strongest first. */
  readonly taken?: readonly Offer[];
  /** What the box's store held for the setting. */
  readonly stored: Json | undefined;
  /** What was wrong with the offers, up to the one that was taken. */
  readonly faults: readonly Fault[];
  /** How many the box's own store had, of which `faults` lists the first few. */
  readonly faultCount: number;
}

/** A resolution that a rule may yet refuse. */
export interface Refusable extends Resolution {
  /** The value that would take its place. */
  fallback(): EncodedValue;
}

/** Tells which rules the candidates would break. */
export type RuleCheck<T> = (
  candidates: ReadonlyMap<T, Refusable>,
) => ReadonlyMap<T, readonly Breach[]>;

const NONE: readonly never[] = [];

/** The value that one setting would have. It moves on to the next offer whenever one is refused. */
class Candidate implements Refusable {
  value: unknown;
  json: Json = null;
  isSchemaOutput: boolean | undefined;
  source: SettingSource = 'default';
  origin: string | undefined;
  taken: readonly Offer[] = NONE;
  faults: readonly Fault[] = NONE;
  faultCount = 0;
  readonly stored: Json | undefined;
  readonly #first: Choice;

  /** @param subject Its present value is kept if the new one is equal, for those who hold on to it. */
  constructor(
    private readonly subject: Subject,
    sources: Sources,
  ) {
    this.#first = new Choice(subject, offersFor(subject, sources));
    this.stored = sources.store.values.stateOf(subject.setting);
    this.#takeCurrent();
  }

  fallback(): EncodedValue {
    return this.#first.current.next.current.content!;
  }

  refuse(breaches: readonly Breach[]): void {
    this.#first.refuse(breaches);
    this.#takeCurrent();
  }

  #takeCurrent(): void {
    const { current, consulted } = this.#first;
    const content = current.content!;
    ({ value: this.value, json: this.json } = jsonEqual(content.json, this.subject.json)
      ? this.subject
      : content);
    this.isSchemaOutput = content.isSchemaOutput;
    this.source = current.offer?.source ?? 'default';
    this.origin = current.offer?.origin;
    this.taken = consulted.flatMap(({ offer, content }) => (offer && content ? [offer] : []));
    this.faults = consulted.flatMap(({ faults }) => faults);
    const own = consulted.filter(({ offer }) => offer?.source === 'store');
    this.faultCount = own[0]?.faultCount ?? 0;
  }
}

/**
 * A short cut for most settings at most starts: one without rules, for which only the store can have
 * a value, and has none or one that needs no conversion. Undefined for any other.
 */
export function resolvePlain(subject: Subject, sources: Sources): Resolution | undefined {
  const { setting, type, value, json } = subject;
  const { overrides, environment, store, defaults } = sources;
  if (overrides.length + defaults.length > 0 || setting.options.secret) return undefined;
  for (let at: Setting | undefined = setting; at; at = at.parent) {
    if (at.rules.length > 0 || at.options.schema) return undefined;
  }
  if (environment.hasAnyFor(subject)) return undefined;
  const stored = store.values.stateOf(setting);
  const faults = NONE;
  if (stored === undefined && json === type.defaultJson) {
    return { value, json, source: 'default', origin: undefined, stored, faults, faultCount: 0 };
  }
  if (!type.isOwnJson(stored)) return undefined;
  const origin = store.spec.location;
  return { value: stored, json: stored, source: 'store', origin, stored, faults, faultCount: 0 };
}

export function resolve<T extends Subject>(
  subjects: readonly T[],
  sources: Sources,
  checkRules: RuleCheck<T>,
): Map<T, Resolution> {
  const candidates = new Map<T, Candidate>();
  for (const subject of subjects) candidates.set(subject, new Candidate(subject, sources));
  // A value that falls back can break a rule of another, so this goes on until all pass.
  for (let broken; (broken = checkRules(candidates)).size > 0;) {
    for (const [subject, breaches] of broken) candidates.get(subject)!.refuse(breaches);
  }
  return candidates;
}

/** Why what a source offers is not in use, or only in part. */
export function refusalOf({ faults }: Resolution): string | undefined {
  return faults.length > 0 ? faults.map(({ reason }) => reason).join(' ') : undefined;
}
