/**
 * What constructors do to a box before its last initializer has run. A subclass may yet bring sections,
 * with secrets, stores and rules, so nothing can be written. The box shows the new values at once, and
 * once it has started, the calls are made again on the writer.
 */
import { type Json, jsonEqual } from '../../base/json';
import type { BoxReader } from '../box-reader';
import { checkEdits } from '../rules/judge';
import type { SettingState } from '../tree';
import { assignmentsFor, editsFor } from './assignments';
import type { BoxWriter } from './box-writer';
import type { Controls } from './controls';
import { type Actions, type Assignment, Draft, type Sourced } from './draft';
import type { Edit } from './write-plan';

type Edits = ReadonlyMap<SettingState, Edit>;

interface Call {
  /** What the call has made of a setting, if anything. Settings go by name, since initializers replace them. */
  shows(state: SettingState): Sourced | undefined;
  replay(): void;
  /** Nothing has saved it, so `loadSettings` drops it. */
  isUnsaved?: boolean;
  readonly isReset?: boolean;
}

export class HeldWrites implements Actions {
  #calls: Call[] = [];
  #isSaveHeld = false;
  #isReleased = false;

  constructor(
    private readonly reader: BoxReader,
    private readonly controls: Controls,
    private readonly writer: BoxWriter,
  ) {
    reader.underlay = this;
  }

  get(state: SettingState): Sourced | undefined {
    return this.#calls.findLast((call) => call.shows(state))?.shows(state);
  }

  assigns(state: SettingState): boolean {
    return this.#calls.some((call) => !call.isReset && call.shows(state));
  }

  /** Makes the calls after `start`. If that throws, they stay held. */
  release(start: () => void): void {
    this.reader.underlay = undefined;
    start();
    this.#isReleased = true;
    for (const call of this.#calls.splice(0)) call.replay();
  }

  assign(assignments: readonly Assignment[], isExplicit: boolean): void {
    for (const [state] of assignments) this.reader.read(state);
    const edits = editsFor(assignments, (state) => this.get(state));
    checkEdits(this.reader, edits);
    const maySave = this.controls.saves(true);
    const saved = new Set([...edits.keys()].filter(this.controls.saves(isExplicit)).map(nameOf));
    const isSaved = (state: SettingState): boolean =>
      maySave(state) &&
      state.setting.path.some((_, i, path) => saved.has(path.slice(0, i + 1).join('.')));
    const replay = (): void => this.writer.assign(this.#again(assignments), isExplicit, isSaved);
    this.#calls.push({ shows: showing(edits), replay, isUnsaved: saved.size === 0 });
  }

  /** The function runs again only if what it has read turns out to be outdated. */
  update(change: (box: object) => unknown, box: object): void {
    const { reader } = this;
    const draft = new Draft(reader, this);
    const edits = draft.run(() => change(box));
    const isAsSeen = ([seen, { json }]: [SettingState, { json: Json }]): boolean => {
      const state = reader.root.find(nameOf(seen));
      return state === seen && jsonEqual(seen.encode(reader.read(seen)).json, json);
    };
    const again = (): unknown =>
      [...draft.seen].every(isAsSeen)
        ? reader.redirectedActions!.assign(
            this.#again([...edits].map(([state, { value }]) => [state, value])),
            true,
          )
        : change(box);
    this.#calls.push({ shows: showing(edits), replay: () => this.writer.update(again, box) });
  }

  save(): void {
    const changed = this.reader.states.filter(
      (state) => state.isChangedInPlace && this.controls.maySave(state.setting),
    );
    checkEdits(this.reader, editsFor(changed.map((state) => [state, state.value])));
    for (const call of this.#calls) call.isUnsaved = false;
    this.#isSaveHeld = true;
    this.#calls.push({ shows: () => undefined, replay: () => this.writer.save() });
  }

  reset(names: readonly unknown[]): void {
    const { reader, controls } = this;
    const { parts } = controls.toReset(names);
    for (const [state] of parts) reader.read(state);
    const inPart = showing(editsFor(parts, (state) => this.get(state)));
    const defaults = new Map<SettingState, Sourced & Pick<SettingState, 'type'>>();
    const shows = (state: SettingState): Sourced | undefined => {
      const { type } = state;
      // An initializer may yet give the setting another default.
      if (defaults.get(state)?.type !== type && controls.toReset(names).states.includes(state)) {
        const resolution = reader.unstored(state);
        const { source, json } = resolution;
        defaults.set(state, { source, json, value: type.pristine(resolution), type });
      }
      return defaults.get(state) ?? inPart(state);
    };
    this.#calls.push({ shows, replay: () => this.writer.reset(names), isReset: true });
  }

  load(): void {
    this.#calls = this.#calls.filter(({ isUnsaved }) => !isUnsaved);
    if (!this.#isSaveHeld) this.reader.load();
  }

  /** Resolves once the box has started and stored the calls. If it never starts, `new` has thrown. */
  async flush(): Promise<void> {
    await Promise.resolve();
    if (this.#isReleased) await this.writer.flush();
  }

  #again(assignments: readonly Assignment[]): Assignment[] {
    const { reader } = this;
    return assignments.flatMap(([{ setting }, value, part]) =>
      assignmentsFor(
        reader,
        reader.locate([...setting.path, ...(part?.steps ?? [])], 'constructor'),
        value,
        true,
      ),
    );
  }
}

function nameOf({ setting }: SettingState): string {
  return setting.name;
}

function showing(edits: Edits): Call['shows'] {
  const byName = new Map(
    [...edits].map(([state, edit]) => [nameOf(state), { ...edit, source: 'memory' as const }]),
  );
  return (state) => byName.get(nameOf(state));
}
