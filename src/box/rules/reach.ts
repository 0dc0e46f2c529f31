/** Which rules can see which settings. A rule sees the object that holds its property, and all inside that. */
import type { Setting } from '../../schema/setting';
import type { Rule } from '../../values/adapters/class-validator';
import type { BoxReader } from '../box-reader';
import { SectionState, type SettingState, statesIn, type TreeNode } from '../tree';

export function conditionsOf({ rules }: Setting): Rule[] {
  return rules.filter(({ type }) => type === 'conditionalValidation');
}

export function withSections(states: Iterable<SettingState>): Set<TreeNode> {
  const nodes = new Set<TreeNode>();
  for (const state of states) {
    for (let node: TreeNode = state; node.owner; node = node.owner) nodes.add(node);
  }
  return nodes;
}

/** The nodes whose rules may say something else once `changed` have changed. */
export function nodesThatMayLookAt(
  section: SectionState,
  changed: ReadonlySet<TreeNode>,
  isAll = false,
): TreeNode[] {
  return section.children.flatMap((child) => {
    const hasRules = child.setting.rules.length > 0 || (isAll && child.setting.options.schema);
    if (!(child instanceof SectionState)) return hasRules ? [child] : [];
    const isWhole = isAll || conditionsOf(child.setting).length > 0;
    const inner = isWhole || changed.has(child) ? nodesThatMayLookAt(child, changed, isWhole) : [];
    return hasRules || changed.has(child) ? [child, ...inner] : inner;
  });
}

/** The rules that span settings, and can see one of `states`. */
export function spanningOver({ spanning }: BoxReader, states: Iterable<SettingState>): TreeNode[] {
  const changed = spanning.size > 0 ? withSections(states) : undefined;
  return [...spanning].filter((node) => {
    const scope = scopeOf(node);
    return !scope.owner || changed!.has(scope);
  });
}

/** What the rules of `node` can see. A schema sees only the value. */
export function scopeOf(node: TreeNode): TreeNode {
  return node.setting.rules.length > 0 ? node.owner! : node;
}

/** `states`, and the settings whose values may stand or fall with theirs. */
export function checkedWith(reader: BoxReader, states: readonly SettingState[]): Set<SettingState> {
  return new Set([...states, ...spanningOver(reader, states).flatMap((node) => statesIn(node))]);
}
