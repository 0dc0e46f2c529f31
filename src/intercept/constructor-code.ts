/** Parses a class to see what its constructor does to the properties of `this`. */
import type * as Acorn from 'acorn';

/** The first set that a constructor makes to a property, outside of any other value. */
export interface FirstSet {
  /** `+=`, `++`, `??=` and the like. */
  readonly isCompound: boolean;
  /** It stands in a branch or a loop. */
  readonly isConditional: boolean;
  /** The places in which the constructor has used the property before the set takes effect. */
  readonly earlierUses: ReadonlySet<Use>;
  /** The property whose first set comes just before, if no code can run between the two. */
  readonly follows: string | undefined;
}

/**
 * `statement` is a read that only a person would write, such as the test of an `if`. `own value` is a
 * read on the right of the set itself, and `other value` one in what may be another field's
 * initializer. `nested set` is a set inside such a value.
 */
type Use = 'statement' | 'own value' | 'other value' | 'nested set';

export interface ConstructorCode {
  /** Public fields in the class's body. */
  readonly fields: ReadonlySet<string>;
  /** Names in calls like `helper(this, 'name', value)`, which is how fields compile for older targets. */
  readonly helperFields: ReadonlySet<string>;
  readonly sets: ReadonlyMap<string, FirstSet>;
  /** It also sets properties in ways that do not show which, such as `this[key] = value`. */
  readonly hasUnclearSets: boolean;
  /** It starts with `super(...arguments)`, as the constructors do that tsc and esbuild write. */
  readonly isGenerated: boolean;
}

/** Where in the constructor a node stands. */
interface Position {
  readonly isConditional?: boolean;
  /** Inside a value that is given to a property: its name, or '' if that is not known. */
  readonly insideValueOf?: string;
}

/** The nodes of a literal value, and those around a set. None of them runs other code. */
const INERT =
  /^(Literal|Property|Identifier|ExpressionStatement|(Array|Object|Unary|Sequence|Assignment)Expression)$/;
const BRANCHES = /^(consequent|alternate|cases|block|handler|update)$/;

/** Undefined if the source does not parse. */
export function parseClass(source: string): ConstructorCode | undefined {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { parseExpressionAt } = require('acorn') as typeof Acorn;
  let root: Acorn.AnyNode;
  try {
    root = parseExpressionAt(source, 0, {
      ecmaVersion: 'latest',
      // The class is cut out of its module, and may refer to what is around it.
      allowImportExportEverywhere: true,
      allowAwaitOutsideFunction: true,
      allowSuperOutsideMethod: true,
      checkPrivateFields: false,
    });
  } catch {
    return undefined;
  }
  return new ConstructorReader(root);
}

class ConstructorReader implements ConstructorCode {
  readonly fields = new Set<string>();
  readonly helperFields = new Set<string>();
  readonly sets = new Map<string, FirstSet>();
  hasUnclearSets = false;
  isGenerated = false;
  #lastSet: string | undefined;
  readonly #uses = new Map<string, Set<Use>>();
  /** A class that is compiled to a function keeps `this` in a variable. */
  readonly #isFunction: boolean;

  constructor(root: Acorn.AnyNode) {
    this.#isFunction = root.type === 'FunctionExpression';
    if (root.type === 'FunctionExpression') this.#visit(root.body, {});
    for (const member of root.type === 'ClassExpression' ? root.body.body : []) {
      if (member.type === 'StaticBlock' || member.static) continue;
      const name = nameOf(member.key, member.computed);
      if (member.type === 'PropertyDefinition' && name !== undefined) this.fields.add(name);
      if (member.type === 'MethodDefinition' && member.kind === 'constructor') {
        this.#visit(member.value.body, {});
      }
    }
  }

  #visit(node: Acorn.AnyNode, at: Position): void {
    if (!INERT.test(node.type)) this.#lastSet = undefined;
    if (node.type === 'AssignmentExpression') {
      // A variable is no field, but a compiler may keep a part of a field's value in one.
      this.#visit(node.right, {
        ...at,
        insideValueOf: at.insideValueOf ?? this.#propertyOf(node.left) ?? '',
      });
      return this.#noteSet(node.left, node.operator !== '=', at);
    }
    if (node.type === 'UpdateExpression') return this.#noteSet(node.argument, true, at);
    if (/Function|Class/.test(node.type)) return;

    let inner = at;
    const read = this.#propertyOf(node);
    if (read !== undefined) {
      const inValue = at.insideValueOf === read ? 'own value' : 'other value';
      this.#noteUse(read, at.insideValueOf === undefined ? 'statement' : inValue);
    } else if (node.type === 'CallExpression') {
      const [first, second] = node.arguments;
      if (node.callee.type === 'Super' && first?.type === 'SpreadElement') {
        this.isGenerated = nameOf(first.argument, false) === 'arguments';
      } else if (first && this.#isThis(first)) {
        const name = second && nameOf(second, true);
        if (name !== undefined) this.helperFields.add(name);
        inner = { ...at, insideValueOf: at.insideValueOf ?? '' };
      }
    }
    for (const [key, part] of Object.entries(node)) {
      const isBranch =
        BRANCHES.test(key) ||
        (key === 'right' && node.type === 'LogicalExpression') ||
        (key === 'body' && /For|While/.test(node.type));
      for (const child of [part].flat() as (Acorn.AnyNode | null)[]) {
        if (child?.type) this.#visit(child, isBranch ? { ...inner, isConditional: true } : inner);
      }
    }
  }

  #noteSet(target: Acorn.AnyNode, isCompound: boolean, at: Position): void {
    const name = this.#propertyOf(target);
    const follows = this.#lastSet;
    this.#lastSet = undefined;
    if (name === undefined) {
      const isPrivate =
        target.type === 'MemberExpression' && target.property.type === 'PrivateIdentifier';
      this.hasUnclearSets ||= target.type !== 'Identifier' && !isPrivate;
      if (target.type === 'MemberExpression') this.#visit(target.object, at);
    } else if (at.insideValueOf !== undefined) {
      this.#noteUse(name, 'nested set');
    } else if (!this.sets.has(name)) {
      const { isConditional = false } = at;
      if (!isConditional) this.#lastSet = name;
      this.sets.set(name, {
        isCompound,
        isConditional,
        earlierUses: new Set(this.#uses.get(name)),
        follows: isConditional || isCompound ? undefined : follows,
      });
    }
  }

  #noteUse(name: string, use: Use): void {
    this.#uses.set(name, (this.#uses.get(name) ?? new Set<Use>()).add(use));
    if (use === 'nested set') this.hasUnclearSets = true;
  }

  /** `name` for `this.name`. */
  #propertyOf(node: Acorn.AnyNode): string | undefined {
    const isOwn = node.type === 'MemberExpression' && this.#isThis(node.object);
    return isOwn ? nameOf(node.property, node.computed) : undefined;
  }

  #isThis({ type }: Acorn.AnyNode): boolean {
    return type === 'ThisExpression' || (this.#isFunction && type === 'Identifier');
  }
}

function nameOf(key: Acorn.AnyNode, isComputed: boolean): string | undefined {
  if (key.type === 'Literal') return typeof key.value === 'string' ? key.value : undefined;
  if (key.type === 'TemplateLiteral' && key.quasis.length === 1)
    return key.quasis[0]!.value.cooked!;
  return key.type === 'Identifier' && !isComputed ? key.name : undefined;
}
