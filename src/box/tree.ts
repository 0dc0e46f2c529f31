/** One box's settings and sections, with their values. The box itself is the outermost section. */
import { UNKNOWN } from '../intercept/accessors';
import { SettingsError, suggest } from '../base/errors';
import { type Json, jsonEqual } from '../base/json';
import { choiceValuesOf } from '../schema/presentation';
import type { Setting } from '../schema/setting';
import { isOverride, type Offer, type SettingSource, variablesIn } from '../sources/offers';
import type { Resolution } from '../sources/resolve';
import { isObject } from '../values/kinds';
import { isPath, parsePath, type Path } from '../values/merge/path';
import { PathError } from '../values/merge/value-parts';
import { ValueError } from '../values/value-error';
import { type EncodedValue, ValueType } from '../values/value-type';
import { externalSecret, overridden, unsupported } from './messages';

export type TreeNode = SettingState | SectionState;

/** Where a path leads: to a section or a setting, and by `steps` on into the setting's value. */
export interface Place {
  readonly node: TreeNode;
  readonly steps: Path;
}

/** Each setting's latest type with a primitive default, which the next box will most likely share. */
const sharedTypes = new WeakMap<
  Setting,
  { sample: unknown; plainJson: boolean; type: ValueType }
>();

/** Where a value comes from. Settings share such a record where they can, to keep a box small. */
type Provenance = Partial<Pick<Resolution, 'source' | 'origin' | 'taken' | 'isSchemaOutput'>>;

const UNRESOLVED: Provenance = {};
const INITIALIZER: Provenance = { source: 'default' };
const NO_OFFERS: readonly Offer[] = [];
/** What the store holds has to be read again. */
const UNSEEN = Symbol('unseen');

export class SettingState implements EncodedValue {
  /** Undefined until an initializer has run, or the type is needed without one. */
  private ownType: ValueType | undefined = undefined;
  value: unknown = undefined;
  private ownJson: Json | undefined = undefined;
  private provenance = UNRESOLVED;
  /** What the store held when the value was worked out or saved. */
  private seen: Json | undefined | typeof UNSEEN = UNSEEN;
  /** Why what a source offers is not in use, or only in part. */
  refusal: string | undefined = undefined;

  constructor(
    readonly setting: Setting,
    readonly owner: SectionState,
  ) {}

  get type(): ValueType {
    return (this.ownType ??= this.typeFor(undefined));
  }

  /** The value's encoding from before any change in place. */
  get json(): Json {
    return this.ownJson === undefined ? this.type.defaultJson : this.ownJson;
  }

  set json(json: Json) {
    this.ownJson = json;
  }

  /** Undefined until the value has been worked out. */
  get source(): SettingSource | undefined {
    return this.provenance.source;
  }

  /** The variable, or the location of the store, that the value comes from. */
  get origin(): string | undefined {
    return this.provenance.origin;
  }

  /** The offers that make up the value, the strongest first. */
  get taken(): readonly Offer[] {
    return this.provenance.taken ?? NO_OFFERS;
  }

  get isSchemaOutput(): boolean | undefined {
    return this.provenance.isSchemaOutput;
  }

  get isChangedInPlace(): boolean {
    return isObject(this.value) && this.type.isChanged(this);
  }

  get isUnsaved(): boolean {
    return this.source === 'memory' || this.isChangedInPlace;
  }

  /** Takes an initializer's value. The setting's own value has to be worked out afterwards. */
  setDefault(sample: unknown): void {
    this.ownType = this.typeFor(sample);
    this.ownJson = undefined;
    this.markUnresolved();
    this.value = this.ownType.initial(sample);
  }

  /** Is `stored` what the store held when the value was worked out or saved? */
  hasSeen(stored: Json | undefined): boolean {
    return this.seen !== UNSEEN && jsonEqual(this.seen, stored);
  }

  /** The value is the one that was worked out from the sources. */
  markResolved(resolution: Omit<Resolution, 'value' | 'json' | 'faults' | 'faultCount'>): void {
    const { source, origin, taken, isSchemaOutput } = resolution;
    if (taken?.length || isSchemaOutput)
      this.provenance = { source, origin, taken, isSchemaOutput };
    else this.markFrom(source, origin);
    this.seen = resolution.stored;
  }

  /** @param written What the store now holds. Undefined if that was merged, and has to be read back. */
  markSaved(location: string, written: Json | undefined): void {
    this.markFrom('store', location);
    this.seen = written === undefined ? UNSEEN : written;
  }

  markUnsaved(): void {
    this.markFrom('memory', undefined);
  }

  /** The value has to be worked out again. */
  markUnresolved(): void {
    if (this.source) this.provenance = { ...this.provenance, source: undefined };
  }

  /** Throws if the value comes from outside, and so cannot be changed. */
  checkUnlocked(): void {
    if (isOverride(this.source)) throw overridden(this.setting, this.source!, this.origin);
    if (this.setting.options.secret === 'external') throw externalSecret(this.setting);
  }

  /** The value must not reach the store unless the program asks for just that. */
  get isFromOutside(): boolean {
    const { source, setting, taken } = this;
    const isExpanded = source === 'defaults' && variablesIn(taken).length > 0;
    return isOverride(source) || isExpanded || setting.options.secret === 'external';
  }

  /** Throws if `value` would not come back. */
  encode(value: unknown): EncodedValue {
    try {
      return this.type.encode(value, this.ownJson);
    } catch (error) {
      throw error instanceof ValueError ? unsupported(this.setting, error) : error;
    }
  }

  /** Runs `work`, which follows a path into the value, and names the setting in its error. */
  following<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof PathError))
        throw error instanceof ValueError ? unsupported(this.setting, error) : error;
      const { label, name } = this.setting;
      const message = `${error.describe(label, false)}. Correct the path, or take that value as a whole.`;
      throw new SettingsError('UNKNOWN_SETTING', message, { setting: name });
    }
  }

  /** The value as it is now, sharing nothing changeable with it. */
  copy(): EncodedValue {
    return this.type.copy(this);
  }

  private markFrom(source: SettingSource, origin: string | undefined): void {
    const last = this.owner.lastProvenance;
    if (source === 'default') this.provenance = INITIALIZER;
    else if (last.source === source && last.origin === origin) this.provenance = last;
    else this.provenance = this.owner.lastProvenance = { source, origin };
  }

  private typeFor(sample: unknown): ValueType {
    const { setting } = this;
    const { plainJson } = this.owner;
    const known = sharedTypes.get(setting);
    if (known && Object.is(known.sample, sample) && known.plainJson === plainJson)
      return known.type;
    const { hints, rules, options } = setting;
    const { schema, fillDefaults, codec } = options;
    const choices = choiceValuesOf(options);
    try {
      const type = new ValueType(
        { hints, rules, schema, choices, fillDefaults, codec, plainJson },
        sample,
      );
      if (!isObject(sample)) sharedTypes.set(setting, { sample, plainJson, type });
      return type;
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      throw unsupported(setting, error, 'has a default that cannot be stored');
    }
  }
}

/**
 * What a change in place was made to, so that it can be merged into the stored value. It is
 * undefined for an unsaved assignment, which replaces the whole value.
 */
export function baseOf({ source, json }: Pick<SettingState, 'source' | 'json'>): Json | undefined {
  return source === 'memory' ? undefined : json;
}

export class SectionState {
  readonly children: TreeNode[];
  /** What the accessors answer, by the children's index. */
  readonly cache: unknown[];
  /** The object that the user holds. */
  object!: object;
  /** A subclass's initializer has put another in its place. */
  isReplaced = false;
  /** For the next setting that comes from the same place. */
  lastProvenance = UNRESOLVED;

  /** `setting` and `owner` are undefined for the box itself. */
  constructor(
    readonly fields: readonly Setting[],
    readonly plainJson: boolean,
    readonly setting: Setting = undefined!,
    readonly owner: SectionState | undefined = undefined,
  ) {
    this.children = fields.map((field) => new SettingState(field, this));
    this.cache = fields.map(() => UNKNOWN);
  }

  /** The node at a dotted path. */
  find(name: string): TreeNode | undefined {
    const index = indexesOf(this.fields).get(name);
    if (index !== undefined) return this.children[index];
    const { node, steps } = this.follow(parsePath(name), true);
    return steps.length === 0 ? node : undefined;
  }

  /** Throws if `path` names no setting. `where` is the call, for the message. */
  locate(path: unknown, where: string): Place {
    const isText = typeof path === 'string';
    const place =
      isText || isPath(path) ? this.follow(isText ? parsePath(path) : path, isText) : undefined;
    if (place && (place.node instanceof SettingState || place.steps.length === 0)) return place;
    const text = isPath(path) ? path.join('.') : String(path);
    const known = statesIn(place?.node ?? this).map(({ setting }) => setting.name);
    throw new SettingsError(
      'UNKNOWN_SETTING',
      `${where}: "${text}" is not a @persisted property. ${suggest(text, known)}`,
    );
  }

  /**
   * Goes along `path` as far as there are settings and sections.
   *
   * @param mayJoin The steps come from text, and a property's own name may hold dots too.
   */
  private follow(path: Path, mayJoin: boolean): Place {
    for (let count = mayJoin ? path.length : 1; count > 0; count--) {
      const child = this.children[indexesOf(this.fields).get(path.slice(0, count).join('.')) ?? -1];
      const steps = path.slice(count);
      if (child instanceof SectionState && steps.length > 0) return child.follow(steps, mayJoin);
      if (child) return { node: child, steps };
    }
    return { node: this, steps: path };
  }

  markReplaced(): void {
    this.isReplaced = true;
    this.cache.fill(UNKNOWN);
    for (const child of this.children) if (child instanceof SectionState) child.markReplaced();
  }

  forgetCached(): void {
    this.cache.fill(UNKNOWN);
    for (const child of this.children) if (child instanceof SectionState) child.forgetCached();
  }
}

const indexes = new WeakMap<readonly Setting[], ReadonlyMap<string, number>>();

function indexesOf(fields: readonly Setting[]): ReadonlyMap<string, number> {
  if (!indexes.has(fields)) indexes.set(fields, new Map(fields.map(({ field }, i) => [field, i])));
  return indexes.get(fields)!;
}

/** The settings that `node` stands for, in the order of their declaration. */
export function statesIn(node: TreeNode, states: SettingState[] = []): SettingState[] {
  if (node instanceof SettingState) states.push(node);
  else for (const child of node.children) statesIn(child, states);
  return states;
}

/**
 * A nested plain object of the settings for which `pick` gives something.
 *
 * @param keepsEmpty A section of which nothing is picked is there all the same.
 */
export function snapshotOf(
  section: SectionState,
  pick: (state: SettingState) => Pick<Resolution, 'value'> | undefined,
  keepsEmpty = true,
): Record<string, unknown> {
  const entries = section.children.flatMap((child) => {
    const { field } = child.setting;
    if (child instanceof SectionState) {
      const fields = snapshotOf(child, pick, keepsEmpty);
      return keepsEmpty || Object.keys(fields).length > 0 ? [[field, fields]] : [];
    }
    const picked = pick(child);
    return picked ? [[field, picked.value]] : [];
  });
  return Object.fromEntries(entries) as Record<string, unknown>;
}
