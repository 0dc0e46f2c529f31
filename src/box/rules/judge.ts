/**
 * The one judge of what the rules allow. `refusedCandidates` decides what a load takes, and a write is
 * accepted only if that would give it back (`checkLoadsBack`). A breach is known by its place and its
 * message. One that the defaults have too is the class's own, and holds nothing up.
 */
import { SettingsError } from '../../base/errors';
import { jsonEqual } from '../../base/json';
import { sentence } from '../../sources/choice';
import { isOverride } from '../../sources/offers';
import type { Refusable, Resolution } from '../../sources/resolve';
import type { Breach } from '../../values/adapters/breaches';
import { applyPatches } from '../../values/merge/patches';
import { unobserved } from '../../values/observe';
import type { EncodedValue } from '../../values/value-type';
import type { BoxReader, Overlay } from '../box-reader';
import { overridden, refusal } from '../messages';
import { SectionState, SettingState, statesIn, type TreeNode } from '../tree';
import type { WritePlan } from '../write/write-plan';
import { type Breaches, breachesWith } from './breaches';
import { checkedWith, nodesThatMayLookAt, scopeOf, spanningOver, withSections } from './reach';

const NO_VALUES: Overlay = new Map();
const DEFAULTS: Overlay = { get: (state) => state.type.freshDefault() };

/** In a larger section, pairs of fields are too many to try. */
const MAX_FOR_PAIRS = 24;

/** For `resolve`: what is wrong with each candidate. Defaults are not checked. */
export function refusedCandidates(
  reader: BoxReader,
  candidates: ReadonlyMap<SettingState, Refusable>,
): Map<SettingState, Breach[]> {
  const refused = new Map<SettingState, Breach[]>();
  if (!reader.hasRules) return refused;
  const given = new Set(
    [...candidates.keys()].filter((one) => candidates.get(one)!.source !== 'default'),
  );
  // A candidate that equals the box's value is that very object, which may have been changed in place.
  const values = new Map<SettingState, Pick<Refusable, 'value' | 'isSchemaOutput'>>(candidates);
  for (const [state, { value }] of values) {
    if (value === state.value && state.isChangedInPlace)
      values.set(state, { value: state.type.pristine(state) });
  }
  const broken = breachesWith(reader, values, withSections(given));
  for (const [node, breaches] of broken)
    if (node instanceof SettingState) refused.set(node, breaches);
  if (refused.size > 0) return refused;

  // A rule about a whole section counts once its fields have passed their own.
  for (const [section, breaches] of broken) {
    const mends = (fallen: readonly SettingState[]): boolean => {
      const shown = new Map([
        ...values,
        ...fallen.map((one) => [one, candidates.get(one)!.fallback()] as const),
      ]);
      const left = breachesWith(reader, shown, [section]).get(section) ?? [];
      return left.length < breaches.length && left.every((one) => isAmong(one, breaches));
    };
    const named = breaches.flatMap((breach) => statesIn(nodeAt(section, breach)));
    const suspects = [...new Set([...named, ...statesIn(section)])].filter((one) => given.has(one));
    const weak = suspects.filter((state) => !isOverride(candidates.get(state)!.source));
    const fallen = fewestThat(mends, weak) ?? fewestThat(mends, suspects) ?? [];
    for (const state of fallen)
      refused.set(
        state,
        breaches.map(({ message }) => ({ path: [], message })),
      );
    if (refused.size > 0) break;
  }
  return refused;
}

/** Tries one, then two, and then all but those that can be done without. */
function fewestThat<T>(
  suffice: (some: readonly T[]) => boolean,
  all: readonly T[],
): readonly T[] | undefined {
  const pairs =
    all.length > MAX_FOR_PAIRS ? [] : all.flatMap((a, i) => all.slice(i + 1).map((b) => [a, b]));
  const few = [...all.map((one) => [one]), ...pairs].find(suffice);
  if (few || !suffice(all)) return few;
  return all.reduce((needed, one) => {
    const rest = needed.filter((other) => other !== one);
    return suffice(rest) ? rest : needed;
  }, all);
}

/** The breaches that the box's values have, and its defaults have not. */
export function standingProblems(reader: BoxReader): SettingsError[] {
  const given = reader.hasRules ? reader.states.filter(({ source }) => source !== 'default') : [];
  if (given.length === 0) return [];
  // A value that was given has passed its rules, or been reported.
  const isOpen = (node: TreeNode): boolean =>
    node instanceof SectionState ||
    (node.source === 'default' && node.refusal === undefined && !node.isChangedInPlace);
  const now = breachesWith(
    reader,
    NO_VALUES,
    nodesThatMayLookAt(reader.root, withSections(given)).filter(isOpen),
  );
  const isGiven = (state: SettingState): boolean => !jsonEqual(state.json, state.type.defaultJson);
  return [...newBreaches(reader, now, [DEFAULTS], isGiven)].map(([{ setting }, breaches]) => {
    const reasons = sentence(breaches.map(({ message }) => message));
    const message = `${setting.label} does not meet its rules beside the other settings: ${reasons} The values are used as they are; give ${setting.name} a valid value, or change the settings that its rules depend on.`;
    return new SettingsError('INVALID_STORED_VALUE', message, { setting: setting.name });
  });
}

/**
 * Throws unless the box would be valid with `edits` made. Rules can look at other settings, so an edit
 * is also refused if it breaks another rule that held before.
 *
 * @param areDefaults For a reset. A default that breaks its own rules even among defaults may come back.
 */
export function checkEdits(
  reader: BoxReader,
  edits: ReadonlyMap<SettingState, EncodedValue>,
  areDefaults = false,
): void {
  if (!reader.hasRules || edits.size === 0) return;
  const changed = withSections(edits.keys());
  const after = breachesWith(
    reader,
    edits,
    new Set([...changed, ...nodesThatMayLookAt(reader.root, changed)]),
  );
  if (after.size === 0) return;
  const isAssigned = (state: SettingState, node: TreeNode): boolean =>
    !areDefaults &&
    edits.has(state) &&
    (state === node || !jsonEqual(edits.get(state)!.json, state.json));
  // A change in place shows already, and must not excuse itself.
  const before: Overlay = new Map(
    [...edits.keys()]
      .filter((state) => state.isChangedInPlace)
      .map((state) => [
        state,
        { value: state.type.pristine(state), isSchemaOutput: state.isSchemaOutput },
      ]),
  );
  const harmed = newBreaches(
    reader,
    after,
    areDefaults ? [before, DEFAULTS] : [before],
    isAssigned,
  );
  const nodes = [...harmed.keys()];
  const node = nodes.find((one) => one instanceof SettingState && isAssigned(one, one)) ?? nodes[0];
  if (!node) return;

  const reasons = harmed.get(node)!.map(({ message }) => message);
  if (!changed.has(node))
    reasons.push(`change ${node.setting.name} first, or both in one updateSettings()`);
  else if (areDefaults || node instanceof SectionState)
    reasons.push('change the settings that this rule compares in one updateSettings()');
  const suspects = [nodeAt(node, harmed.get(node)![0]!), node].flatMap((one) => statesIn(one));
  const culprit = suspects.find((state) => edits.has(state)) ?? [...edits.keys()][0]!;
  const broken = [...harmed].map(([{ setting }, breaches]) => ({ setting, breaches }));
  throw refusal(culprit.setting, unobserved(edits.get(culprit)!.value), reasons, broken);
}

/**
 * Throws unless loading the plan's result would give back its edits, and leave the other settings as
 * they were. The store may hold what the box does not show: another writer's values, or refused ones.
 * A refused value that would come into use, or oust an edit, is set aside by the same plan.
 */
export function checkLoadsBack(
  reader: BoxReader,
  plan: WritePlan,
  maySave: (state: SettingState) => boolean,
): void {
  const passesVariablesOver = reader.options.invalidEnv === 'report';
  if (!reader.hasRules && !passesVariablesOver) return;
  const { data, edits } = plan;
  const edited = [...edits.keys()];
  const spanning = spanningOver(reader, edited);
  const isPlain = (state: SettingState): boolean =>
    !edits.get(state) || (plan.written.has(state) && !passesVariablesOver);
  if (spanning.length === 0 && edited.every(isPlain)) return;

  const outdated = new Set(reader.outdatedBy(data));
  const inSight = new Set([...new Set(spanning.map(scopeOf))].flatMap((scope) => statesIn(scope)));
  const unlike = [...inSight].filter(
    (state) => outdated.has(state) || state.refusal !== undefined || state.isUnsaved,
  );
  const states = [...checkedWith(reader, [...edited, ...unlike])];
  const before = reader.resolve(states, data);
  for (;;) {
    const after = reader.resolve(states, applyPatches(data, plan.plan.patches));
    const comesBack = (state: SettingState): boolean => {
      const [old, now, edit] = [before.get(state)!, after.get(state)!, edits.get(state)];
      if (!edits.has(state)) return jsonEqual(old.json, now.json);
      if (!edit || isOverride(old.source)) return true;
      // A variable for one part, refused until now, fits the new value and would win over it.
      if (isOverride(now.source)) throw overridden(state.setting, now.source, now.origin);
      // A merge leaves the parts stored that were refused before it.
      const isMerge = edit.base !== undefined && !plan.written.has(state);
      return now.source === 'store' && now.faultCount <= (isMerge ? old.faultCount : 0);
    };
    const lost = states.filter((state) => !comesBack(state));
    if (lost.length === 0) return;
    const isRefused = (state: SettingState): boolean =>
      !edits.has(state) &&
      maySave(state) &&
      before.get(state)!.faults.some(({ offer, isBreach }) => isBreach && offer.source === 'store');
    const refused = lost.some(isRefused) ? lost.filter(isRefused) : states.filter(isRefused);
    if (refused.length === 0) throw notLoadable(plan, lost[0]!, after.get(lost[0]!)!);
    for (const state of refused) plan.keepAsShown(state, before.get(state)!);
  }
}

function notLoadable(
  { edits, filled }: WritePlan,
  lost: SettingState,
  { faults }: Resolution,
): SettingsError {
  const culprit = edits.has(lost) ? lost : [...edits.keys()][0]!;
  const cause = faults.at(-1)?.reason ?? `${lost.setting.name} would change too`;
  const reasons = filled.has(lost)
    ? [`with the fields that fillDefaults adds, ${cause}`, 'give those fields too']
    : [
        `beside what is stored, ${cause}`,
        'save the settings that this rule compares in one updateSettings()',
      ];
  const broken = [{ setting: lost.setting, breaches: [{ path: [], message: cause }] }];
  return refusal(culprit.setting, unobserved(edits.get(culprit)?.value), reasons, broken);
}

/**
 * The breaches that none of the `excuses` has too.
 *
 * @param isAtFault A breach that names such a setting has no excuse.
 */
function newBreaches(
  reader: BoxReader,
  breaches: Breaches,
  excuses: readonly Overlay[],
  isAtFault: (state: SettingState, node: TreeNode) => boolean,
): Breaches {
  const known = excuses.map((values) => breachesWith(reader, values, breaches.keys()));
  const news: Breaches = new Map();
  for (const [node, all] of breaches) {
    const own = all.filter((breach) => {
      const named = nodeAt(node, breach);
      return (
        (named instanceof SettingState && isAtFault(named, node)) ||
        !known.some((one) => isAmong(breach, one.get(node)))
      );
    });
    if (own.length > 0) news.set(node, own);
  }
  return news;
}

function isAmong({ path, message }: Breach, others: readonly Breach[] = []): boolean {
  return others.some((other) => other.message === message && jsonEqual(other.path, path));
}

/** The setting or section that a breach of `node`'s rules names. */
function nodeAt(node: TreeNode, { path }: Breach): TreeNode {
  return path.reduce(
    (at, step) => (at instanceof SectionState && at.find(String(step))) || at,
    node,
  );
}
