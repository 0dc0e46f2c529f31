/** One box's view of its domain: works out its values, and keeps them up to date as the data changes. */
import type { DomainClient } from '../domain/clients';
import { SettingsError } from '../base/errors';
import { UNKNOWN } from '../intercept/accessors';
import { jsonEqual } from '../base/json';
import { afterOperation, operation } from '../base/operation';
import type { SettingsOptions } from '../schema/box-options';
import type { ClassSchema } from '../schema/class-schema';
import { Environment } from '../sources/environment';
import { isOverride } from '../sources/offers';
import { refusalOf, type Resolution, resolve, resolvePlain } from '../sources/resolve';
import { StoredValues } from '../sources/stored-values';
import { unknownKeys, unknownVariables } from '../sources/unknown-keys';
import { NO_DATA, type StoredData } from '../stores/store';
import { partAt } from '../values/merge/value-parts';
import { unobserved } from '../values/observe';
import type { EncodedValue } from '../values/value-type';
import { BoxSources } from './open/box-sources';
import { type Connection, domainsOf } from './open/connection';
import { Listeners, type SettingsChange } from './listeners';
import { changedTooLate } from './messages';
import type { OpenRequest } from './open/opening';
import { Problems } from './problems';
import {
  checkDefinitions,
  checkRequirements,
  checkNeedsNoKey,
  problemsAmong,
  reportStateOfDomain,
} from './open/start-up';
import { type Place, SectionState, type SettingState, statesIn, type TreeNode } from './tree';
import { refusedCandidates, standingProblems } from './rules/judge';
import { checkedWith } from './rules/reach';
import type { BoxCore } from './box-core';
import type { Actions } from './write/draft';

export interface NewValue extends EncodedValue, Partial<Omit<Resolution, keyof EncodedValue>> {
  /** The program has assigned or reset the setting, and so knows that the old value is gone. */
  readonly isAssigned?: boolean;
}

/** Values that the box shows for a moment in place of its own. */
export interface Overlay {
  get(state: SettingState): Pick<EncodedValue, 'value' | 'isSchemaOutput'> | undefined;
  /** Missing if it may have a value for any setting. */
  keys?(): Iterable<SettingState>;
  /** Where the program's calls go meanwhile. */
  readonly actions?: Actions;
}

/** Paths may be made of users' ids, so there is no end to them. */
const MAX_PLACES = 2000;

export class BoxReader implements DomainClient {
  readonly root: SectionState;
  readonly sources: BoxSources;
  readonly problems: Problems;
  readonly report: (problem: SettingsError) => void;
  /** The start-up checks have passed. */
  isStarted = false;
  isClosed = false;
  /** Some setting has a rule or a schema. */
  hasRules: boolean;
  /** The settings and sections whose rules have been seen to look at more than one setting. */
  readonly spanning = new Set<TreeNode>();
  /** Before the start: what constructors have done. It shows below any overlay. */
  underlay: Overlay | undefined;
  #states: SettingState[] | undefined;
  #listeners: Listeners | undefined;
  /** The paths that were last given as text. */
  #places: Map<unknown, Place> | undefined;
  /** Values that are shown for a moment in place of the box's own, the innermost last. */
  #overlays: Overlay[] = [];
  #isOutdated = false;
  /** The data that the values were last worked out from. */
  #basis: StoredData | undefined;
  /** While the box is outdated: the values that were changed in place before it became so. */
  #changedInTime: ReadonlySet<SettingState> | undefined;

  constructor(
    readonly schema: ClassSchema,
    readonly options: SettingsOptions,
    readonly box: BoxCore,
    private readonly request?: OpenRequest,
  ) {
    this.root = new SectionState(schema.properties, options.plainJson ?? false);
    this.problems = new Problems(options.onProblem);
    this.report = this.problems.report;
    this.hasRules = schema.properties.some(
      ({ rules, options }) => rules.length > 0 || options.schema,
    );
    const environment = new Environment(options, () => this.states);
    this.sources = new BoxSources(this, environment, request);
  }

  /** Every setting, those in sections included. */
  get states(): readonly SettingState[] {
    return (this.#states ??= statesIn(this.root));
  }

  get listeners(): Listeners {
    return (this.#listeners ??= new Listeners(this.report));
  }

  get connection(): Connection {
    return this.sources.connection;
  }

  /** The setting or section of that name. Throws for any other. */
  find(name: unknown, where: string): TreeNode {
    const { node, steps } = this.locate(name, where);
    if (steps.length === 0) return node;
    const message = `${this.schema.label}.${where}: "${String(name)}" is not a @persisted property. ${node.setting.name} is one value; @persisted({ section: true }) makes a setting of each of its fields.`;
    throw new SettingsError('UNKNOWN_SETTING', message);
  }

  /** Where a path leads, given as text or as a list of steps. Throws if it names no setting. */
  locate(path: unknown, where: string): Place {
    const known = this.#places?.get(path);
    if (known) return known;
    const place = this.root.locate(path, `${this.schema.label}.${where}`);
    if (typeof path !== 'string') return place;
    if (!this.#places || this.#places.size === MAX_PLACES) this.#places = new Map();
    this.#places.set(path, place);
    return place;
  }

  /** Where the program's calls go while an overlay stands in for the box. */
  get redirectedActions(): Actions | undefined {
    return this.#overlays.findLast(({ actions }) => actions)?.actions;
  }

  /** An initializer has given `node` a default, or put it in the tree. */
  initialized(node: TreeNode, isNew: boolean): void {
    node.owner!.cache[node.setting.index] = UNKNOWN;
    if (isNew) this.#states = this.#places = undefined;
    // An initializer that was not foreseen.
    if (!this.isStarted) return;
    this.sources.connect(true);
    this.#take(this.resolve(statesIn(node)));
  }

  /**
   * Works out and checks every value, once the defaults are known.
   *
   * @param isAssigned A constructor has given the setting a value, which is yet to be written.
   */
  start(isAssigned: (state: SettingState) => unknown): void {
    this.request?.onWhole?.(this.root);
    try {
      checkDefinitions(this.root);
      this.sources.connect(true);
      this.problems.strictly(() => {
        const sources = this.sources.over((this.#basis = this.sources.data));
        const strays = unknownVariables(this.root, sources, this.options);
        const others: SettingState[] = [];
        for (const state of this.states) {
          const plain = resolvePlain(state, sources);
          if (plain) this.put(state, plain);
          else others.push(state);
        }
        const resolutions = this.resolve(others);
        if (!this.connection.cipher) checkNeedsNoKey(resolutions);
        // A tool is there to give a required setting its value.
        if (!this.request?.forced) checkRequirements(this, resolutions, isAssigned);
        this.sources.caughtUp();
        this.#take(resolutions);
        [...strays, ...unknownKeys(this.root, sources, this.options)].forEach(
          this.problems.reportOnce,
        );
        reportStateOfDomain(this);

        this.sources.followFiles();
        this.isStarted = true;
      });
    } catch (error) {
      this.sources.disconnect();
      // If these checks ran late, after `new` returned, the next use runs them again.
      for (const state of this.states) state.markUnresolved();
      throw error;
    }
  }

  /** The value that the user sees. With `mayCache`, the getter can then answer without asking. */
  read(node: TreeNode, mayCache = false): unknown {
    let value: unknown;
    if (node instanceof SectionState) {
      value = node.object;
    } else {
      for (let i = this.#overlays.length - 1; i >= 0; i--) {
        const shown = this.#overlays[i]!.get(node);
        if (shown) return shown.value;
      }
      this.catchUp();
      // Before the start, a value is worked out alone, and what is wrong with it is told later.
      if (node.source === undefined) this.put(node, this.resolve([node]).get(node)!);
      value = (this.underlay?.get(node) ?? node).value;
    }
    if (mayCache && this.isStarted && this.#overlays.length === 0)
      node.owner!.cache[node.setting.index] = value;
    return value;
  }

  /** Undefined for a missing entry. Throws if the steps cannot be followed. */
  readAt({ node, steps }: Place): unknown {
    const value = this.read(node);
    if (steps.length === 0 || node instanceof SectionState) return value;
    return node.following(() => partAt(value, node.type.shape, steps))?.value;
  }

  /** Runs `work` while the user's objects show the values of `overlay`. The box's own stay as they are. */
  showing<T>(overlay: Overlay, work: () => T): T {
    if (!overlay.keys) this.root.forgetCached();
    for (const { owner, setting } of overlay.keys?.() ?? []) owner.cache[setting.index] = UNKNOWN;
    this.#overlays.push(overlay);
    try {
      return work();
    } finally {
      this.#overlays.pop();
    }
  }

  /** The values that `states` would have if the store held `data`. */
  resolve(
    states: readonly SettingState[],
    data = this.sources.data,
  ): Map<SettingState, Resolution> {
    return resolve(states, this.sources.over(data), (candidates) =>
      refusedCandidates(this, candidates),
    );
  }

  /** The value that `state` would have if nothing were stored. */
  unstored(state: SettingState): Resolution {
    return this.resolve([state], NO_DATA).get(state)!;
  }

  /** The settings for which `data` holds something new, and that have nothing unsaved. */
  outdatedBy(data: StoredData): SettingState[] {
    return this.#affectedBy(data).filter((state) => !state.isUnsaved);
  }

  /**
   * The domain has new data. A box with listeners catches up as soon as the running operation ends,
   * and any other when it is next used.
   */
  markOutdated(isUrgent: boolean): void {
    const isNews = !this.#isOutdated;
    this.#isOutdated = true;
    if (isNews) this.root.forgetCached();
    if (isUrgent || this.#listeners?.isEmpty === false)
      afterOperation(() => this.#catchUpQuietly());
    else if (isNews) afterOperation(() => this.#noteChangesInPlace());
  }

  /** The box has stored a change to `data`. If that was all known to it, there is nothing to catch up on. */
  noteOwnWrite(data: StoredData): void {
    if (data === this.#basis) this.#basis = this.sources.data;
    else this.markOutdated(false);
  }

  /** Takes in what has changed in the domain. Every use of the box starts with this. */
  catchUp(): void {
    if (!this.isStarted) return this.sources.connect(false);
    if (this.sources.hasMissedRedirect) this.restart();
    if (!this.#isOutdated || this.#overlays.length > 0) return;
    const inTime = this.#changedInTime;
    this.#isOutdated = false;
    this.#changedInTime = undefined;
    const data = (this.#basis = this.sources.data);
    const affected = this.sources.caughtUp() ? this.states : this.#affectedBy(data);
    operation(() => {
      const resolutions =
        affected.length > 0 ? this.resolve(affected) : new Map<SettingState, Resolution>();
      for (const [state, { source, json }] of resolutions) {
        if (!state.isUnsaved) continue;
        // An unsaved change stands, unless an override has come, or it was made to a value already replaced.
        const isTooLate =
          state.source !== 'memory' && inTime?.has(state) === false && !jsonEqual(json, state.json);
        if (isTooLate) this.report(changedTooLate(state.setting));
        if (!isTooLate && !isOverride(source)) resolutions.delete(state);
      }
      this.#take(resolutions, 'external');
      if (affected.length > 0) this.reportStandingBreaches();
      unknownKeys(this.root, this.sources.over(data), this.options).forEach(
        this.problems.reportOnce,
      );
    });
    if (affected.some(({ setting }) => setting.options.secret)) this.box.secretChanged();
  }

  /** Reads again, and drops unsaved changes. */
  load(): void {
    this.sources.load();
    this.#reload(
      this.states.filter((state) => state.isUnsaved),
      'local',
    );
    this.markOutdated(false);
    this.catchUp();
  }

  /** For the test helpers: reads the stores again, as after a change from outside. */
  refresh(): void {
    for (const domain of domainsOf(this.connection)) void domain.refresh(true);
  }

  /**
   * For the test helpers: drops all that is unsaved, and moves to the stores that they name now.
   */
  restart(): void {
    if (!this.sources.redirect()) return;
    this.problems.kept.length = 0;
    this.box.restarted();
    if (this.isStarted) this.#reload(this.states, undefined);
  }

  /** Stops following changes. Writes still work. */
  close(): void {
    this.isClosed = true;
    this.sources.leave();
  }

  /** Gives `state` a value, and tells the listeners if `cause` is given and the value is new. */
  put(state: SettingState, content: NewValue, cause?: SettingsChange['source']): void {
    const { setting, owner, value, json } = state;
    state.value = setting.options.deep
      ? this.box.observed(state, content)
      : unobserved(content.value);
    state.json = content.json;
    if (content.source) state.markResolved(content as Resolution);
    owner.cache[setting.index] = UNKNOWN;
    this.#listeners?.watchers.forEach((watcher) => watcher());
    if (!cause || !this.#listeners || jsonEqual(json, state.json)) return;
    const previous = state.type.pristine({ value, json });
    this.#listeners.emit(state, {
      name: setting.name,
      value: state.value,
      previous,
      source: cause,
    });
  }

  /** Tells `onProblem` of the faults that it has not heard of. */
  reportFaults(resolutions: ReadonlyMap<SettingState, Resolution>): void {
    const news: [SettingState, Resolution][] = [];
    for (const [state, resolution] of resolutions) {
      const refusal = refusalOf(resolution);
      if (refusal !== undefined && refusal !== state.refusal) news.push([state, resolution]);
      state.refusal = refusal;
    }
    if (news.length > 0) problemsAmong(news).forEach(this.report);
  }

  /** Tells `onProblem` of the rules that the values break together, and that no falling back has mended. */
  reportStandingBreaches(): void {
    standingProblems(this).forEach(this.problems.reportOnce);
  }

  /** The settings that have a new stored value in `data`, and those whose rules may depend on them. */
  #affectedBy(data: StoredData): SettingState[] {
    const stored = new StoredValues(data);
    const news = this.states.filter((state) => !state.hasSeen(stored.stateOf(state.setting)));
    if (news.length === 0) return news;
    const affected = checkedWith(this, news);
    // A value that another's rule made us refuse may be good now.
    return this.states.filter((state) => affected.has(state) || state.refusal !== undefined);
  }

  /**
   * Tells changes made before the box fell behind, which stand, from later ones to a stale value.
   */
  #noteChangesInPlace(): void {
    if (!this.#isOutdated || !this.isStarted) return;
    this.#changedInTime ??= new Set(this.states.filter((state) => state.isChangedInPlace));
  }

  #catchUpQuietly(): void {
    try {
      this.catchUp();
    } catch (error) {
      this.report(error as SettingsError);
    }
  }

  #take(
    resolutions: ReadonlyMap<SettingState, Resolution>,
    cause?: SettingsChange['source'],
  ): void {
    for (const [state, resolution] of resolutions) this.put(state, resolution, cause);
    this.reportFaults(resolutions);
  }

  #reload(states: readonly SettingState[], cause: SettingsChange['source'] | undefined): void {
    for (const state of states)
      this.put(state, { value: state.type.pristine(state), json: state.json });
    this.#take(this.resolve(states), cause);
  }
}
