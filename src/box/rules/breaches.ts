/** Applies class-validator's rules and Standard Schemas to values that a box does not hold yet. */
import { asyncRuleError } from '../../schema/class-schema';
import { type Breach, breachesOf } from '../../values/adapters/breaches';
import type { Rule } from '../../values/adapters/class-validator';
import { checkSchema } from '../../values/adapters/standard-schema';
import { unobserved } from '../../values/observe';
import type { BoxReader, Overlay } from '../box-reader';
import { SectionState, statesIn, type TreeNode } from '../tree';
import { conditionsOf } from './reach';

export type Breaches = Map<TreeNode, Breach[]>;

/**
 * What the rules and schemas of `nodes` say, with the box showing `values`. Rules run on the
 * user's own objects, since they may call any member.
 */
export function breachesWith(
  reader: BoxReader,
  values: Overlay,
  nodes: Iterable<TreeNode>,
): Breaches {
  const broken: Breaches = new Map();
  const byOwner = new Map<SectionState, TreeNode[]>();
  for (const node of nodes) {
    const { rules, options } = node.setting;
    if (rules.length === 0 && !options.schema) continue;
    if (node instanceof SectionState) reader.spanning.add(node);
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
        (field) => reader.spanning.add(owner.find(field)!),
      );
      if (!byRules)
        throw asyncRuleError(
          children.length === 1 ? children[0]!.setting.label : reader.schema.label,
        );
      for (const node of children) {
        const { field, label, options } = node.setting;
        const isOutput =
          !(node instanceof SectionState) && (values.get(node) ?? node).isSchemaOutput;
        const schema = isOutput ? undefined : options.schema;
        const verdict = schema && checkSchema(schema, unobserved(reader.read(node)));
        if (schema && !verdict) throw asyncRuleError(label);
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

/** A rule's message may quote the value. Where that is secret, the message is kept only if it clearly does not. */
function withoutSecrets(reader: BoxReader, node: TreeNode, breaches: Breach[]): Breach[] {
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
