/** The state behind one `SettingsBox`. It joins the parts that read and write. */
import type { SettingsError } from '../base/errors';
import { allBoxes } from '../domain/registry';
import { onExit, pending } from '../domain/write/exit';
import { handlerOf } from '../intercept/accessors';
import type { BoxObject } from '../intercept/box-object';
import type { SettingsOptions } from '../schema/box-options';
import type { ClassSchema } from '../schema/class-schema';
import { kindOf } from '../values/kinds';
import type { Path } from '../values/merge/path';
import { BoxReader, type NewValue } from './box-reader';
import { misuse, unclearAssignment } from './messages';
import { initialize } from './open/initializers';
import { optionsFor } from './open/locate';
import type { OpenRequest } from './open/opening';
import { SectionState, type SettingState, type TreeNode } from './tree';
import { assignmentsFor } from './write/assignments';
import { BoxWriter } from './write/box-writer';
import { ChangesInPlace } from './write/changes-in-place';
import { Controls } from './write/controls';
import type { Actions } from './write/draft';
import { HeldWrites } from './write/held-writes';

export class BoxCore {
  readonly reader: BoxReader;
  readonly controls: Controls;
  /** Runs when the test helpers make the box start afresh. */
  onRestart: (() => void) | undefined;
  readonly #writer: BoxWriter;
  readonly #inPlace: ChangesInPlace;
  /** What constructors have done before the start. */
  #held: HeldWrites | undefined;
  /** Nothing else is sure to start the box, and nothing has tried to. */
  #mayStartLate: boolean;

  /**
   * @param self What the constructors get as `this`, on which rules are checked.
   * @param object What the user gets.
   */
  constructor(
    schema: ClassSchema,
    given: SettingsOptions,
    self: object,
    readonly object: object,
    request?: OpenRequest,
  ) {
    const options = optionsFor(schema, given);
    if (request?.forced) Object.assign(options, request.forced);
    const reader = new BoxReader(schema, options, this, request);
    reader.root.object = self;
    this.reader = reader;
    this.controls = new Controls(reader);
    this.#writer = new BoxWriter(reader, this.controls);
    this.#inPlace = new ChangesInPlace(reader, this.controls, this.#writer);
    onExit(endAllBoxes);
    this.#mayStartLate = !request;
    // If there is anything to wait for, `open` should learn of it before the initializers run.
    if (request?.canWait) reader.sources.connect(false);
  }

  get cache(): readonly unknown[] {
    return this.reader.root.cache;
  }

  get isStarted(): boolean {
    return this.reader.isStarted;
  }

  /** Where the program's calls go. The box catches up first. */
  get actions(): Actions {
    this.reader.catchUp();
    return (
      this.reader.redirectedActions ??
      (this.isStarted ? this.#writer : (this.#held ??= this.#hold()))
    );
  }

  start(): void {
    const { reader } = this;
    const held = this.#held;
    this.#mayStartLate = false;
    this.controls.checkPaths();
    const start = (): void => reader.start((state) => held?.assigns(state));
    if (held) held.release(start);
    else start();
    this.#held = undefined;
    reader.problems.strictly(() => {
      reader.reportStandingBreaches();
      this.#writer.writeWhatIsDue(true);
      const { domain, spec } = reader.connection;
      if (spec.secrets) domain.scrub(spec, reader.report);
    });
  }

  read(index: number, mayCache: boolean): unknown {
    return this.reader.read(this.reader.root.children[index]!, mayCache);
  }

  setDefault(index: number, value: unknown, isUnclear: boolean): void {
    const { root, problems } = this.reader;
    const before = root.children[index]!;
    const node = initialize(this, root, index, value);
    if (before instanceof SectionState) before.markReplaced();
    if (node !== before) this.controls.replace(before, node);
    this.reader.initialized(node, node !== before);
    if (isUnclear) problems.strictly(() => problems.report(unclearAssignment(node.setting)));
  }

  assign(index: number, value: unknown): void {
    this.assignTo(this.reader.root.children[index]!, value);
  }

  assignTo(node: TreeNode, value: unknown, steps: Path = []): void {
    const { actions } = this;
    actions.assign(assignmentsFor(this.reader, { node, steps }, value, true), false);
  }

  /** `updateSettings`. */
  update(change: unknown): void {
    const { actions, reader } = this;
    if (typeof change === 'function') return actions.update(change as () => unknown, this.object);
    if (kindOf(change) !== 'object') {
      throw misuse(
        reader.schema.label,
        'updateSettings takes an object of new values, or a function',
      );
    }
    const assignments = Object.entries(change as object).flatMap(([name, value]) =>
      assignmentsFor(reader, reader.locate(name, 'updateSettings'), value, false),
    );
    actions.assign(assignments, true);
  }

  subscribe(listener: () => void): void {
    this.reader.listeners.add(undefined, listener);
  }

  /** Returns a promise only for an asynchronous store. */
  close(): Promise<void> | undefined {
    const { reader } = this;
    try {
      return this.actions.flush();
    } finally {
      reader.catchUp();
      if (!reader.isClosed) this.#inPlace.forgotten().forEach(reader.report);
      reader.close();
    }
  }

  /** What to hold for the new value of a `deep` setting, so that changes in it are seen. */
  observed(state: SettingState, content: NewValue): unknown {
    return this.#inPlace.observed(state, content);
  }

  /** A secret has a new stored value, which may be plain text. */
  secretChanged(): void {
    // Not now: this may be the middle of someone's write.
    void Promise.resolve().then(() => this.#writer.writeWhatIsDue(false));
  }

  restarted(): void {
    this.onRestart?.();
  }

  atExit(): void {
    if (this.reader.isStarted) this.#inPlace.atExit();
  }

  /** Where a class's last initializer cannot be foreseen, the held writes are made when this tick ends. */
  #hold(): HeldWrites {
    const late = {
      atExit: (): void => {
        pending.delete(late);
        if (this.#mayStartLate) (handlerOf(this.object) as BoxObject).startLate();
      },
    };
    pending.add(late);
    Promise.resolve()
      .then(late.atExit)
      .catch((error: SettingsError) => this.reader.report(error));
    return new HeldWrites(this.reader, this.controls, this.#writer);
  }
}

function endAllBoxes(): void {
  for (const reader of allBoxes()) (reader as BoxReader).box.atExit();
}
