/**
 * Applies class-validator's rules. Each rule's test and message are that package's own. The walk
 * over the value is ours, because `validateSync` cannot check one setting alone, does not say which
 * item failed, drops inherited rules, and skips asynchronous ones without a word.
 */
import { isPromise } from '../../base/resumable';
import { type Class, classOf, isObject, kindOf } from '../kinds';
import { unobserved } from '../observe';
import {
  type Condition,
  type Constraint,
  constraintsOf,
  type Rule,
  rulesOf,
  type Subject,
} from './class-validator';
import type { Path } from '../value-error';

/** One way in which a value breaks its rules or its schema. */
export interface Breach {
  /**
   * Leads from the setting's value to the item or field at fault, and is empty for the value as a
   * whole. A number is a position: in a list, in a Set, or in a Map whose key there is no string.
   */
  readonly path: Path;
  readonly message: string;
}

/**
 * Applies exactly `rules` to the properties of `owner`, and gives the breaches of each property
 * that has any. Undefined if a rule is asynchronous.
 *
 * @param onLookAround Called for a property whose rules ask for `owner`, and so may depend on its others.
 */
export function breachesOf(
  owner: object,
  rules: ReadonlyMap<string, readonly Rule[]>,
  onLookAround?: (name: string) => void,
): Map<string, Breach[]> | undefined {
  const broken = new Map<string, Breach[]>();
  const check = new RuleCheck();
  for (const [name, own] of rules) {
    check.hasLookedAround = false;
    check.property(owner, name, own, [], []);
    if (check.hasLookedAround) onLookAround?.(name);
    if (check.breaches.length > 0) broken.set(name, check.breaches.splice(0));
  }
  return check.sawPromise ? undefined : broken;
}

/** Names what the app's own code threw. Its message is left out, since it may quote a secret. */
export function nameOfThrown(error: unknown): string {
  return (isObject(error) && classOf(error)?.name) || 'an error';
}

/**
 * One walk over an object and all that `@ValidateNested` leads to. In its methods, `path` is the
 * breach's path, and `parents` are the names that its message starts with.
 */
class RuleCheck {
  readonly breaches: Breach[] = [];
  sawPromise = false;
  hasLookedAround = false;
  /** Saves looking the rules up again for each item of a long list. */
  #rulesByClass?: Map<Class, Map<string, Rule[]>>;

  property(
    owner: object,
    name: string,
    rules: readonly Rule[],
    path: Path,
    parents: string[],
  ): void {
    const value = unobserved((owner as Record<string, unknown>)[name]);
    for (const rule of rules) {
      if (rule.type !== 'conditionalValidation') continue;
      this.hasLookedAround ||= path.length === 0 && rule.name !== 'isOptional';
      try {
        if (!(rule.constraints![0] as Condition)(owner, value)) return;
      } catch (error) {
        return this.#add(path, parents, thrownMessage(name, '@ValidateIf', error));
      }
    }
    const targetName = classOf(owner)?.name;
    const lookAround = (): object => {
      this.hasLookedAround ||= path.length === 0;
      return owner;
    };
    const subjectOf = ({ constraints }: Rule): Subject => ({
      targetName,
      property: name,
      get object(): object {
        return lookAround();
      },
      value,
      constraints,
    });
    // "Is missing" explains all the other messages, so it comes first.
    for (const rule of rules)
      if (rule.type === 'isDefined') this.#rule(rule, subjectOf(rule), path, parents);
    for (const rule of rules)
      if (rule.type === 'customValidation') this.#rule(rule, subjectOf(rule), path, parents);
    const nested = rules.find(({ type }) => type === 'nestedValidation');
    if (nested) this.#nested(nested, subjectOf(nested), path, [...parents, name], 'property');
  }

  #rule(rule: Rule, subject: Subject, path: Path, parents: string[]): void {
    const { value } = subject;
    for (const constraint of constraintsOf(rule)) {
      const faultOf = (item: unknown): string | undefined =>
        this.#fault(rule, constraint, subject, item);
      const items = rule.each ? itemsOf(value) : undefined;
      if (!items) {
        this.#add(path, parents, faultOf(value));
        continue;
      }
      // To class-validator a record is a single item, so a rule may be written for the whole of it.
      if (kindOf(value) === 'object' && !faultOf(value)) continue;
      for (const { step, item } of items) {
        const fault = faultOf(item);
        if (fault) this.#add([...path, step], parents, fault);
      }
    }
  }

  /** The message if `item` breaks the rule. */
  #fault(rule: Rule, constraint: Constraint, subject: Subject, item: unknown): string | undefined {
    const ruleName = constraint.name || rule.type;
    try {
      if (rule.validateIf && !rule.validateIf(subject.object, subject.value)) return undefined;
      const result = constraint.instance.validate(item, subject);
      if (isPromise(result)) {
        this.sawPromise = true;
        // Nobody waits for it, and an unhandled rejection would end the process.
        result.then(undefined, () => {});
      }
      if (result) return undefined;
      const template = rule.message || constraint.instance.defaultMessage?.(subject);
      return fillIn(template, subject) || `${subject.property} breaks the rule ${ruleName}`;
    } catch (error) {
      return thrownMessage(subject.property, `the rule ${ruleName}`, error);
    }
  }

  #nested(rule: Rule, subject: Subject, path: Path, names: string[], place: Place): void {
    const { value } = subject;
    if (!isObject(value)) {
      if (value === undefined || place === 'plain data') return;
      return this.#add(path, names.slice(0, -1), fillIn(rule.message, subject));
    }
    const items = itemsOf(value);
    if (!items) {
      for (const [name, rules] of this.#rulesFor(classOf(value)!)) {
        this.property(value, name, rules, [...path, name], names);
      }
      return;
    }
    const isPlainData =
      place === 'plain data' ||
      (kindOf(value) === 'object' && !(rule.each && place === 'property'));
    for (const { step, key, item } of items) {
      const label = isObject(key) ? String(step) : String(key);
      this.#nested(
        rule,
        { ...subject, value: item },
        [...path, step],
        [...names, label],
        isPlainData ? 'plain data' : 'item',
      );
    }
  }

  #rulesFor(type: Class): Map<string, Rule[]> {
    const known = (this.#rulesByClass ??= new Map<Class, Map<string, Rule[]>>());
    if (!known.has(type)) known.set(type, rulesOf(type));
    return known.get(type)!;
  }

  #add(path: Path, parents: string[], text: string | undefined): void {
    if (!text) return;
    this.breaches.push({
      path,
      message: parents.length > 0 ? `${parents.join('.')}: ${text}` : text,
    });
  }
}

/**
 * Where `@ValidateNested` meets a value. The property and its items must be objects. A plain object
 * that is not the record of an `each` rule is plain data: only the instances in it have rules.
 */
type Place = 'property' | 'item' | 'plain data';

interface Item {
  readonly step: string | number;
  readonly key: unknown;
  readonly item: unknown;
}

/** What a list, Set, Map or record holds. Undefined for any other value. */
function itemsOf(value: unknown): Item[] | undefined {
  const kind = kindOf(value);
  if (Array.isArray(value) || kind === 'Set' || value instanceof Set) {
    return Array.from(value as Iterable<unknown>, (item, key) => ({
      step: key,
      key,
      item: unobserved(item),
    }));
  }
  if (kind !== 'object' && kind !== 'Map' && !(value instanceof Map)) return undefined;
  const entries = kind === 'object' ? Object.entries(value as object) : value;
  return Array.from(entries as Iterable<[unknown, unknown]>, ([key, item], index) => ({
    step: typeof key === 'string' ? key : index,
    key,
    item: unobserved(item),
  }));
}

function thrownMessage(property: string, culprit: string, error: unknown): string {
  return `${property} could not be checked, because ${culprit} threw ${nameOfThrown(error)}`;
}

/** Replaces the placeholders that class-validator allows in a message. */
function fillIn(template: Rule['message'], subject: Subject): string {
  const { property, targetName, value, constraints } = subject;
  const text = (typeof template === 'function' ? template(subject) : template) ?? '';
  return text.replace(/\$(?:property|target|value|constraint(\d+))/g, (token, number?: string) => {
    if (token === '$property') return property;
    if (token === '$target') return String(targetName);
    if (token === '$value')
      return /^(string|number|boolean)$/.test(typeof value) ? String(value) : token;
    if (Number(number) > (constraints?.length ?? 0)) return token;
    const constraint = constraints![Number(number) - 1];
    return Array.isArray(constraint) ? constraint.join(', ') : String(constraint);
  });
}
