/**
 * Gives each setting its value and origin: the first offer that fits its type and passes the rules, or
 * else the initializer. It changes nothing.
 */
import type { SettingsErrorCode } from '../base/errors';
import { type Json, jsonEqual } from '../base/json';
import type { Setting } from '../schema/setting';
import type { Breach } from '../values/adapters/breaches';
import { type Path, preview, ValueError } from '../values/value-error';
import type { EncodedValue } from '../values/value-type';
import {
  type Offer,
  offersFor,
  type SettingSource,
  type Sources,
  type TypedSetting,
  Unusable,
} from './offers';

export interface Resolution extends EncodedValue {
  readonly source: SettingSource;
  readonly origin: string | undefined;
  /** What the box's store held for the setting. */
  readonly stored: Json | undefined;
  /** What was wrong with the offers, up to the one that was taken. */
  readonly faults: readonly Fault[];
  /** How many there were, of which `faults` lists the first few. */
  readonly faultCount: number;
}

export interface Fault {
  readonly offer: Offer;
  /** A whole sentence. */
  readonly reason: string;
  readonly code?: SettingsErrorCode;
  /** It was found by a rule, and so after the faults of type. */
  readonly isBreach?: boolean;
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

/** Of a list with thousands of bad items, the first few tell enough. */
const MAX_FAULTS = 10;

const NO_FAULTS: readonly Fault[] = [];

/** The value that one setting would have. It moves on to the next offer whenever one is refused. */
class Candidate implements Refusable {
  value: unknown;
  json: Json = null;
  faults = NO_FAULTS;
  faultCount = 0;
  readonly stored: Json | undefined;
  private readonly offers: Offer[];
  /** The paths that were left out of the present offer, round by round. */
  private leftOut: Path[][] | undefined;

  /** @param subject Its present value is kept if the new one is equal, for those who hold on to it. */
  constructor(
    private readonly subject: TypedSetting & EncodedValue,
    sources: Sources,
  ) {
    this.offers = offersFor(subject, sources);
    this.stored = sources.store.values.stateOf(subject.setting);
    this.takeFirstThatFits();
  }

  get source(): SettingSource {
    return this.offers[0]?.source ?? 'default';
  }

  get origin(): string | undefined {
    return this.offers[0]?.origin;
  }

  fallback(): EncodedValue {
    for (const offer of this.offers.slice(1)) {
      try {
        return offer.read(() => {});
      } catch {
        // It is passed over when its turn comes.
      }
    }
    return this.subject.type.freshDefault();
  }

  /** Leaves out the items and fields at fault or, if that cannot be done, goes on to the next offer. */
  refuse(breaches: readonly Breach[]): void {
    const { setting, type } = this.subject;
    const offer = this.offers[0]!;
    const parts = breaches.filter(({ path }) => path.length > 0);
    const isDivisible =
      parts.length > 0 && (offer.source === 'store' || offer.source === 'defaults');
    const paths = parts.map(({ path }) => path);
    const rest = isDivisible && type.without(this, paths);
    if (rest && !jsonEqual(rest.json, this.json)) {
      for (const { path, message } of parts.slice(0, MAX_FAULTS)) {
        const storedPath = this.leftOut?.reduceRight(pathBefore, path) ?? path;
        const reason = new ValueError(storedPath, `is not valid: ${sentence([message])}`);
        this.note({
          offer,
          reason: reason.describe(offer.subject, setting.options.secret ?? false),
          isBreach: true,
        });
      }
      this.faultCount += Math.max(0, parts.length - MAX_FAULTS);
      (this.leftOut ??= []).push(paths);
      return this.take(rest);
    }
    const is = setting.options.secret ? 'is not valid:' : `is ${preview(this.value)}, but`;
    const reason = `${offer.subject} ${is} ${sentence(breaches.map(({ message }) => message))}`;
    this.note({ offer, reason, isBreach: true });
    this.offers.shift();
    this.takeFirstThatFits();
  }

  private takeFirstThatFits(): void {
    const { setting, type, json } = this.subject;
    for (let offer; (offer = this.offers[0]); this.offers.shift()) {
      this.leftOut = undefined;
      const note = (flaw: ValueError | Unusable): void => {
        if (flaw instanceof ValueError) (this.leftOut ??= [[]])[0]!.push(flaw.path);
        this.note(
          flaw instanceof Unusable
            ? { offer: offer!, reason: flaw.message, code: flaw.code }
            : {
                offer: offer!,
                reason: `${flaw.describe(offer!.subject, setting.options.secret ?? false)}.`,
              },
        );
      };
      try {
        return this.take(offer.read(note));
      } catch (error) {
        if (!(error instanceof ValueError || error instanceof Unusable)) throw error;
        note(error);
      }
    }
    this.take(jsonEqual(json, type.defaultJson) ? this.subject : type.freshDefault());
  }

  private take(content: EncodedValue): void {
    ({ value: this.value, json: this.json } = jsonEqual(content.json, this.subject.json)
      ? this.subject
      : content);
  }

  private note(fault: Fault): void {
    this.faultCount++;
    const own = this.faults.filter(({ offer }) => offer === fault.offer);
    if (own.length < MAX_FAULTS) this.faults = [...this.faults, fault];
  }
}

/** Where `path` was before the items at `leftOut` went, and the later ones moved up. */
function pathBefore(path: Path, leftOut: readonly Path[]): Path {
  const before: (string | number)[] = [];
  for (const step of path) {
    const gone = leftOut
      .filter((one) => one.length === before.length + 1 && before.every((at, i) => at === one[i]))
      .map((one) => Number(one.at(-1)));
    const ascending = [...new Set(gone)].sort((a, b) => a - b);
    before.push(
      typeof step === 'number'
        ? ascending.reduce((at, index) => (index <= at ? at + 1 : at), step)
        : step,
    );
  }
  return before;
}

/**
 * A short cut for most settings at most starts: one without rules, for which only the store can have
 * a value, and has none or one that needs no conversion. Undefined for any other.
 */
export function resolvePlain(
  subject: TypedSetting & EncodedValue,
  sources: Sources,
): Resolution | undefined {
  const { setting, type, value, json } = subject;
  const { overrides, environment, store, defaults } = sources;
  if (overrides.length + defaults.length > 0 || setting.options.secret) return undefined;
  for (let at: Setting | undefined = setting; at; at = at.parent) {
    if (at.rules.length > 0 || at.options.schema) return undefined;
  }
  if (environment.find(setting, true)) return undefined;
  const stored = store.values.stateOf(setting);
  const faults = NO_FAULTS;
  if (stored === undefined && json === type.defaultJson) {
    return { value, json, source: 'default', origin: undefined, stored, faults, faultCount: 0 };
  }
  if (!type.isOwnJson(stored)) return undefined;
  const origin = store.spec.location;
  return { value: stored, json: stored, source: 'store', origin, stored, faults, faultCount: 0 };
}

export function resolve<T extends TypedSetting & EncodedValue>(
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

export function sentence(reasons: readonly string[]): string {
  const all = [...new Set(reasons)].map((reason) => reason.replace(/\.$/, ''));
  if (all.length > MAX_FAULTS)
    all.splice(MAX_FAULTS, Infinity, `and ${all.length - MAX_FAULTS} more`);
  return `${all.join('; ')}.`;
}
