/** One offer for a setting as it is read and judged, and through it the weaker offers. */
import type { SettingsErrorCode } from '../base/errors';
import { jsonEqual } from '../base/json';
import type { Breach } from '../values/adapters/breaches';
import { outline, type Path, ValueError } from '../values/value-error';
import type { EncodedValue } from '../values/value-type';
import { type Offer, type Subject, Unusable } from './offers';

export interface Fault {
  readonly offer: Offer;
  /** A whole sentence. */
  readonly reason: string;
  readonly code?: SettingsErrorCode;
  /** It was found by a rule, and so after the faults of type. */
  readonly isBreach?: boolean;
}

/** Of a list with thousands of bad items, the first few tell enough. */
const MAX_FAULTS = 10;

export class Choice {
  /** Undefined for the initializer, which is the last choice and is never refused. */
  readonly offer: Offer | undefined;
  /** Undefined if the offer is refused. */
  content: EncodedValue | undefined;
  /** The first few of `faultCount`. */
  faults: Fault[] = [];
  faultCount = 0;
  /** The offer lacks some parts, which come from the next choice. */
  #restsOnNext = false;
  #next: Choice | undefined;
  /** The paths that were left out of the offer, round by round. */
  #leftOut: Path[][] = [];

  constructor(
    private readonly subject: Subject,
    private readonly offers: readonly Offer[],
    private readonly index = 0,
    next?: Choice,
  ) {
    this.#next = next;
    this.offer = offers[index];
    this.#read();
  }

  /** The first choice from here on that is not refused. */
  get current(): Choice {
    return this.content ? this : this.next.current;
  }

  get next(): Choice {
    if (this.#next) return this.#next;
    const { subject, offers, index } = this;
    // Each part reads the one below it. From the bottom up, thousands of them do not fill the stack.
    let end = index + 1;
    while (offers[end]?.isPart) end++;
    for (; end > index; end--) this.#next = new Choice(subject, offers, end, this.#next);
    return this.#next!;
  }

  /** The choices that were refused, and those that make up the value. */
  get consulted(): Choice[] {
    if (!this.content) return [this, ...this.next.consulted];
    return this.#restsOnNext ? [this, ...this.#below.consulted] : [this];
  }

  /** Leaves out the items and fields at fault or, if that cannot be done, the whole offer. */
  refuse(breaches: readonly Breach[]): void {
    if (!this.content) {
      const isBase = !this.current.offer!.isPart;
      this.next.refuse(breaches);
      // The rule that this part was blamed for may have been broken by the value below it.
      if (isBase && this.offer!.isPart) this.#read();
      return;
    }
    const { type } = this.subject;
    const [offer, content] = [this.offer!, this.content!];
    const below = this.#restsOnNext ? this.#below.current : undefined;
    const inherited = breaches.filter(
      ({ path }) => below?.offer && type.agreeAt(content, below.content!, path),
    );
    if (inherited.length > 0) {
      below!.refuse(inherited);
      return this.#read();
    }
    const parts = breaches.filter(({ path }) => path.length > 0);
    const isDivisible =
      (offer.source === 'store' || offer.source === 'defaults') &&
      !offer.isTentative &&
      !offer.isPart;
    const paths = parts.map(({ path }) => path);
    const rest = isDivisible && parts.length > 0 && type.without(content, paths, below?.content);
    this.content = rest || undefined;
    if (!rest) {
      const is =
        this.#isHidden || offer.isPart ? 'is not valid:' : `is ${outline(content.value)}, but`;
      const reasons = sentence(breaches.map(({ message }) => message));
      return this.#note({ reason: `${offer.subject} ${is} ${reasons}`, isBreach: true });
    }
    for (const { path, message } of parts.slice(0, MAX_FAULTS)) {
      const storedPath = this.#leftOut.reduceRight(pathBefore, path);
      const flaw = new ValueError(storedPath, `is not valid: ${sentence([message])}`);
      this.#note({ reason: flaw.describe(offer.subject, this.#isHidden), isBreach: true });
    }
    this.faultCount += Math.max(0, parts.length - MAX_FAULTS);
    this.#leftOut.push(paths);
  }

  get #below(): Choice {
    return this.next.offer?.isRetry ? this.next.#below : this.next;
  }

  get #isHidden(): boolean {
    return Boolean(this.subject.setting.options.secret || this.offer!.isHidden);
  }

  #read(): void {
    const { offer, subject } = this;
    if (!offer) {
      const { type, json } = subject;
      const isDefault = jsonEqual(json, type.defaultJson) && !type.isChanged(subject);
      this.content = isDefault ? subject : type.freshDefault();
      return;
    }
    const leftOut: Path[] = [];
    [this.content, this.faults, this.faultCount, this.#leftOut] = [undefined, [], 0, [leftOut]];
    const note = (flaw: ValueError | Unusable): void => {
      if (flaw instanceof Unusable) return this.#note({ reason: flaw.message, code: flaw.code });
      leftOut.push(flaw.path);
      this.#note({ reason: `${flaw.describe(offer.subject, this.#isHidden)}.` });
    };
    const below = (): EncodedValue => {
      this.#restsOnNext = true;
      return this.#below.current.content!;
    };
    try {
      this.content = offer.read(note, below);
    } catch (error) {
      if (!(error instanceof ValueError || error instanceof Unusable)) throw error;
      note(error);
    }
  }

  #note(fault: Omit<Fault, 'offer'>): void {
    const offer = this.offer!;
    if (offer.isTentative || this.faultCount++ >= MAX_FAULTS) return;
    const advice = offer.advice?.();
    this.faults.push({
      ...fault,
      offer,
      reason: advice ? `${fault.reason} ${advice}` : fault.reason,
    });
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

export function sentence(reasons: readonly string[]): string {
  const all = [...new Set(reasons)].map((reason) => reason.replace(/\.$/, ''));
  if (all.length > MAX_FAULTS)
    all.splice(MAX_FAULTS, Infinity, `and ${all.length - MAX_FAULTS} more`);
  return `${all.join('; ')}.`;
}
