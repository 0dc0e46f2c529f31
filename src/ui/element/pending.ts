/**
 * Saves the page's edits. One that the rules allow only together with a change of other settings is
 * held, and sent again with each later edit until all of them pass in one write. It touches no element.
 */
import { isJsonObject, type Json, jsonEqual } from '../../base/json';
import type {
  RemoteBreach,
  RemoteError,
  RemoteRequest,
  RemoteSetting,
} from '../../remote/protocol';

/** A setting as its row shows it while edits are held. */
export interface ShownSetting extends RemoteSetting {
  /** Its value is held. These are the settings and sections that stand in the way. */
  readonly waitsFor?: readonly string[];
  /** What its rules say against the held edits. */
  readonly breaches?: readonly RemoteBreach[];
}

type Edits = ReadonlyMap<string, Json>;

export class Pending {
  #edits: Edits = new Map();
  #breaches: readonly RemoteBreach[] = [];
  /** By setting: the value that its control started from, which may be older than the stored one. */
  readonly #bases = new Map<string, Json | undefined>();
  /** What an edit is sent with depends on the answer to the one before it. */
  #lastStep: Promise<unknown> = Promise.resolve();

  /** @param stored The settings as the box last described them. */
  constructor(
    private readonly send: (request: RemoteRequest) => Promise<RemoteError | undefined>,
    private readonly stored: () => readonly RemoteSetting[],
    private readonly onChange: () => void,
  ) {}

  /** The settings whose values are held. */
  get names(): string[] {
    return [...this.#edits.keys()];
  }

  get breaches(): readonly RemoteBreach[] {
    return this.#breaches;
  }

  /** The setting's control has been given `value`. */
  noteShown(name: string, value: Json | undefined): void {
    if (!this.#edits.has(name)) this.#bases.set(name, value);
  }

  /** Resolves with an error unless the value is stored or held. */
  save(name: string, value: Json): Promise<RemoteError | undefined> {
    return this.#inTurn(async () => {
      const alone = new Map([[name, value]]);
      const all = new Map([...this.#edits, ...alone]);
      const stored = this.stored().find((one) => one.name === name);
      const isTakenBack = this.#edits.has(name) && jsonEqual(value, stored?.value);
      if (isTakenBack) all.delete(name);
      const wasInvolved = this.#edits.has(name) || concern(this.#breaches, name);
      if (wasInvolved) return this.#saveOrHold(all);

      const together = await this.#set(all);
      if (!together) return this.#hold(new Map());
      const isHolding = this.#edits.size > 0;
      const isInvolved = isHolding && concern(together.breaches ?? [], name);
      // What is held must not keep an edit that has nothing to do with it from being saved.
      const error = isHolding && !isInvolved ? await this.#set(alone) : together;
      if (!error?.breaches || !together.breaches) return error;
      return isInvolved || this.#canBeMended(error.breaches, name)
        ? this.#hold(all, together.breaches)
        : error;
    });
  }

  /** For when the store was away, or someone else has filled in what was missing. */
  retry(): Promise<RemoteError | undefined> {
    return this.#inTurn(() => this.#saveOrHold(this.#edits));
  }

  discard(): Promise<undefined> {
    return this.#inTurn(async () => this.#hold(new Map()));
  }

  /**
   * The settings with the held values. `enabledWhen` and `visibleWhen` have seen only the stored ones,
   * so they have no say about a row that is held or needed.
   */
  shown(): readonly ShownSetting[] {
    if (this.#edits.size === 0) return this.stored();
    const needed = this.#breaches.flatMap(({ name }) => name ?? []);
    return this.stored().map((setting) => {
      const { name, control } = setting;
      const value = this.#edits.get(name);
      if (value === undefined && !concern(this.#breaches, name)) return setting;
      const held = value !== undefined && {
        value: control === 'password' ? undefined : value,
        hasValue: (value ?? '') !== '',
        waitsFor: needed.filter((other) => other !== name),
      };
      const breaches = this.#breaches.filter((one) => one.name === name);
      return { ...setting, ...held, breaches, isDisabled: false, isConcealed: false };
    });
  }

  async #saveOrHold(edits: Edits): Promise<RemoteError | undefined> {
    const error = edits.size > 0 ? await this.#set(edits) : undefined;
    if (!error) return this.#hold(new Map());
    this.#hold(edits, error.breaches ?? this.#breaches);
    return error.breaches ? undefined : error;
  }

  /** Is the fault with other settings, which can be changed on this page? */
  #canBeMended(breaches: readonly RemoteBreach[], edited: string): boolean {
    const changeable = this.stored().filter(
      ({ name, control, lockedBy, override }) =>
        name !== edited && !['readonly', 'hidden'].includes(control) && !lockedBy && !override,
    );
    const others = breaches.filter(({ name }) => name !== edited);
    return (
      others.length > 0 &&
      others.every((breach) => changeable.some(({ name }) => concern([breach], name)))
    );
  }

  async #set(edits: Edits): Promise<RemoteError | undefined> {
    const bases = [...edits].flatMap(([name, value]) => {
      const base = this.#bases.get(name);
      return isJsonObject(value) && isJsonObject(base) ? [[name, base] as const] : [];
    });
    const error = await this.send({
      action: 'set',
      values: Object.fromEntries(edits),
      ...(bases.length > 0 && { bases: Object.fromEntries(bases) }),
    });
    if (!error) edits.forEach((value, name) => this.#bases.set(name, value));
    return error;
  }

  #hold(edits: Edits, breaches: readonly RemoteBreach[] = []): undefined {
    const isNews = this.#edits.size + edits.size > 0;
    [this.#edits, this.#breaches] = [edits, breaches];
    if (isNews) this.onChange();
  }

  #inTurn<Result>(step: () => Promise<Result>): Promise<Result> {
    const result = this.#lastStep.then(step);
    this.#lastStep = result.catch(() => {});
    return result;
  }
}

/** Is `name` that of the setting, or of a section around it? */
export function isWithin(setting: string, name: string): boolean {
  return `${setting}.`.startsWith(`${name}.`);
}

function concern(breaches: readonly RemoteBreach[], setting: string): boolean {
  return breaches.some(({ name }) => name !== undefined && isWithin(setting, name));
}
