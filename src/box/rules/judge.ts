/** Applies class-validator's rules and Standard Schemas to values that a box does not hold yet. */
import type { SettingsOptions } from '../../schema/box-options';
import { asyncRuleError, type ClassSchema } from '../../schema/class-schema';
import type { Setting } from '../../schema/setting';
import { isOverride } from '../../sources/offers';
import type { Resolution } from '../../sources/resolve';
import { type Breach, breachesOf } from '../../values/adapters/breaches';
import { unobserved } from '../../values/observe';
import type { Rule } from '../../values/adapters/class-validator';
import { checkSchema } from '../../values/adapters/standard-schema';
import { refusal } from '../messages';
import { SectionState, type SettingState, statesIn, type TreeNode } from '../tree';

/** Values that the box shows for a moment in place of its own. */
export interface Overlay {
  get(state: SettingState): { readonly value: unknown } | undefined;
  /** Missing if it may have a value for any setting. */
  keys?(): Iterable<SettingState>;
}

/** What checking needs from a box. Rules run on the user's own objects, since they may call any member. */
export interface CheckedBox {
  readonly schema: ClassSchema;
  readonly options: SettingsOptions;
  readonly root: SectionState;
  readonly states: readonly SettingState[];
  readonly hasRules: boolean;
  read(node: TreeNode): unknown;
  showing<T>(overlay: Overlay, work: () => T): T;
}

type Values = ReadonlyMap<SettingState, { readonly value: unknown }>;
type Breaches = Map<TreeNode, Breach[]>;

/** For `resolve`: what is wrong with each candidate. Defaults are not checked. */
export function refusedCandidates(
  reader: CheckedBox,
  candidates: ReadonlyMap<SettingState, Resolution>,
): Map<SettingState, Breach[]> {
  const refused = new Map<SettingState, Breach[]>();
  const given = reader.hasRules
    ? [...candidates.keys()].filter((one) => candidates.get(one)!.source !== 'default')
    : [];
  const broken = breachesWith(reader, candidates, withSections(given));
  for (const [node, breaches] of broken)
    if (!(node instanceof SectionState)) refused.set(node, breaches);
  // A rule about a whole section counts once its fields have passed their own.
  for (const [section, breaches] of refused.size > 0 ? [] : broken) {
    const named = breaches.flatMap(
      ({ path }) => (section as SectionState).find(String(path[0])) ?? [],
    );
    const among = (nodes: TreeNode[]): SettingState[] =>
      nodes.flatMap((node) => statesIn(node)).filter((state) => given.includes(state));
    const suspects = among(named).length > 0 ? among(named) : among([section]);
    const weak = suspects.filter((state) => !isOverride(candidates.get(state)!.source));
    for (const state of weak.length > 0 ? weak : suspects) {
      refused.set(
        state,
        breaches.map(({ message }) => ({ path: [], message })),
      );
    }
  }
  return refused;
}

/**
 * Throws unless the box would be valid with `edits` made. Rules can look at other settings, so an edit
 * is also refused if it breaks another rule that held before.
 *
 * @param areDefaults For a reset. A default that breaks its own rules even among defaults may come back.
 */
export function checkEdits(reader: CheckedBox, edits: Values, areDefaults = false): void {
  if (!reader.hasRules || edits.size === 0) return;
  const changed = withSections(edits.keys());
  const affected = new Set([...changed, ...nodesThatMayLookAt(reader.root, changed)]);
  const after = breachesWith(reader, edits, affected);
  const messagesOf = (node: TreeNode): string[] => after.get(node)!.map(({ message }) => message);
  for (const [state, { value }] of areDefaults ? [] : edits) {
    if (after.has(state)) throw refusal(state.setting, unobserved(value), messagesOf(state));
  }
  if (after.size === 0) return;

  const broken = new Set(after.keys());
  const excuses = [breachesWith(reader, new Map(), broken)];
  if (areDefaults) {
    const defaults = new Map(reader.states.map((state) => [state, state.type.freshDefault()]));
    excuses.push(breachesWith(reader, defaults, broken));
  }
  const isExcused = (node: TreeNode): boolean =>
    excuses.some((known) => after.get(node)!.length <= (known.get(node)?.length ?? 0));
  const harmed = [...broken].find((node) => !isExcused(node));
  if (!harmed) return;
  const advice = changed.has(harmed)
    ? 'change the settings that this rule compares in one updateSettings()'
    : `change ${harmed.setting.name} first, or both in one updateSettings()`;
  const culprit = statesIn(harmed).find((state) => edits.has(state)) ?? [...edits.keys()][0]!;
  throw refusal(culprit.setting, unobserved(edits.get(culprit)!.value), [
    ...messagesOf(harmed),
    advice,
  ]);
}

/** What the rules and schemas of `nodes` say, with the box showing `values`. */
export function breachesWith(
  reader: CheckedBox,
  values: Values,
  nodes: ReadonlySet<TreeNode>,
): Breaches {
  const broken: Breaches = new Map();
  const byOwner = new Map<SectionState, TreeNode[]>();
  for (const node of nodes) {
    const { rules, options } = node.setting;
    if (rules.length === 0 && !options.schema) continue;
    if (!byOwner.has(node.owner!)) byOwner.set(node.owner!, []);
    byOwner.get(node.owner!)!.push(node);
  }
  if (byOwner.size === 0) return broken;

  reader.showing(values, () => {
    for (const [owner, children] of byOwner) {
      if (isSwitchedOff(owner)) continue;
      const byRules = breachesOf(
        owner.object,
        new Map(children.map((one) => [one.setting.field, rulesFor(one)])),
      );
      if (!byRules)
        throw asyncRuleError(
          children.length === 1 ? children[0]!.setting.label : reader.schema.label,
        );
      for (const node of children) {
        const { field, label, options } = node.setting;
        const verdict =
          options.schema && checkSchema(options.schema, unobserved(reader.read(node)));
        if (options.schema && !verdict) throw asyncRuleError(label);
        const breaches = [...(byRules.get(field) ?? []), ...(verdict?.breaches ?? [])];
        if (breaches.length > 0) broken.set(node, withoutSecrets(reader, node, breaches));
      }
    }
  });
  return broken;
}

/** A section's fields are checked one by one, so its `@ValidateNested` has nothing left to do. */
function rulesFor(node: TreeNode): readonly Rule[] {
  const { rules } = node.setting;
  return node instanceof SectionState
    ? rules.filter(({ type }) => type !== 'nestedValidation')
    : rules;
}

function conditionsOf({ rules }: Setting): Rule[] {
  return rules.filter(({ type }) => type === 'conditionalValidation');
}

/** `@ValidateIf` on a section decides for all its fields. */
function isSwitchedOff({ setting, owner, object }: SectionState): boolean {
  if (!owner) return false;
  const holds = ({ constraints }: Rule): unknown =>
    (constraints![0] as (owner: object, value: object) => unknown)(owner.object, object);
  try {
    return isSwitchedOff(owner) || !conditionsOf(setting).every(holds);
  } catch {
    // It counts as a broken rule of the section itself.
    return true;
  }
}

/** The outermost section around `state` that has rules of its own, or else `state`. */
export function checkedTogetherWith(state: SettingState): TreeNode {
  const hasRules = ({ setting }: TreeNode): unknown =>
    setting.rules.length > 0 || setting.options.schema;
  return [...withSections([state])].findLast(hasRules) ?? state;
}

function withSections(states: Iterable<SettingState>): Set<TreeNode> {
  const nodes = new Set<TreeNode>();
  for (const state of states) {
    for (let node: TreeNode = state; node.owner; node = node.owner) nodes.add(node);
  }
  return nodes;
}

/** A rule sees the object that holds its property, and all that is inside that. */
function nodesThatMayLookAt(
  section: SectionState,
  changed: ReadonlySet<TreeNode>,
  isAll = false,
): TreeNode[] {
  return section.children.flatMap((child) => {
    if (!(child instanceof SectionState)) return child.setting.rules.length > 0 ? [child] : [];
    const isWhole = isAll || conditionsOf(child.setting).length > 0;
    return [
      child,
      ...(isWhole || changed.has(child) ? nodesThatMayLookAt(child, changed, isWhole) : []),
    ];
  });
}

/** A rule's message may quote the value. Where that is secret, the message is kept only if it clearly does not. */
function withoutSecrets(reader: CheckedBox, node: TreeNode, breaches: Breach[]): Breach[] {
  const spellings = statesIn(node)
    .filter(({ setting }) => setting.options.secret)
    .map((state) => reader.read(state) ?? '')
    .filter((value) => value !== '')
    .flatMap((value) =>
      typeof value === 'string' ? [value, JSON.stringify(value).slice(1, -1)] : [''],
    );
  return breaches.map(({ path, message }) => {
    const quotes = spellings.some((text) =>
      message.toLowerCase().includes(text.toLowerCase().slice(0, 6)),
    );
    return { path, message: quotes ? `${node.setting.name} does not meet its rules` : message };
  });
}
