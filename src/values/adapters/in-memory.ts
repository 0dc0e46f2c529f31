/** Finds class-transformer's storages where no import leads, with Node's inspector. */
import type { Session } from 'node:inspector';
import type { Class } from '../kinds';
import { EXPORT, TABLE } from './app-files';

interface Remote {
  readonly objectId?: string;
}

/** The fields that are used, of the answers to all our questions. */
interface Answer {
  readonly result: Remote;
  readonly objects: Remote;
  readonly internalProperties: readonly { name: string; value: Remote }[];
}

/** Values pass to and from the inspector under this global, for the length of a search. */
const KEY = Symbol.for('settings-box.inspected');
const SLOT = `globalThis[Symbol.for('${KEY.description}')]`;

class Inspector {
  #contextId?: number;

  private constructor(private readonly session: Session) {}

  /** Undefined where there is no inspector, as on Bun. */
  static use<Result>(work: (inspector: Inspector) => Result): Result | undefined {
    let session: Session | undefined;
    try {
      session = new (process.getBuiltinModule('node:inspector').Session)();
      session.connect();
      return work(new Inspector(session));
    } catch {
      return undefined;
    } finally {
      Reflect.deleteProperty(globalThis, KEY);
      session?.disconnect();
    }
  }

  /** The variables that a function can see, innermost first, without the globals. */
  scopesOf(code: object): Record<string, unknown>[] {
    const question = { objectId: this.#idOf(code), ownProperties: true };
    const { internalProperties } = this.#ask('Runtime.getProperties', question);
    const scopes = internalProperties.find(({ name }) => name === '[[Scopes]]');
    const list = scopes ? this.#valueOf<{ object: Record<string, unknown> }>(scopes.value) : [];
    return Array.from(list, ({ object }) => object).slice(0, -1);
  }

  allObjects(): object[] {
    const question = { prototypeObjectId: this.#idOf(Object.prototype) };
    return this.#valueOf(this.#ask('Runtime.queryObjects', question).objects);
  }

  #idOf(value: object): string | undefined {
    Reflect.set(globalThis, KEY, value);
    const idIn = (contextId?: number): string | undefined =>
      this.#ask('Runtime.evaluate', { expression: SLOT, contextId }).result.objectId;
    const id = idIn(this.#contextId);
    if (id) return id;
    // A test runner gives the app a context of its own. `enable` announces each that exists.
    const contexts: number[] = [];
    this.session.on('Runtime.executionContextCreated', ({ params }) => {
      contexts.push(params.context.id);
    });
    this.#ask('Runtime.enable', {});
    this.#contextId = contexts.findLast(idIn);
    return idIn(this.#contextId);
  }

  #valueOf<Item>({ objectId }: Remote): Item[] {
    const functionDeclaration = `function () { ${SLOT} = this; }`;
    this.#ask('Runtime.callFunctionOn', { objectId, functionDeclaration });
    return Reflect.get(globalThis, KEY) as Item[];
  }

  /** A session with the process's own thread answers before `post` returns. */
  #ask(method: string, parameters: object): Answer {
    let answer: unknown;
    this.session.post(method, parameters, (_, result) => (answer = result));
    if (!answer) throw new Error(`${method} has no answer.`);
    return answer as Answer;
  }
}

/** Runs no getter of the app's, and survives a Proxy that throws. */
function own(object: unknown, name: string): unknown {
  try {
    return object && Object.getOwnPropertyDescriptor(object, name)?.value;
  } catch {
    return undefined;
  }
}

const isStorage = (value: unknown): value is object => Boolean(own(value, TABLE));

/**
 * Looks at the variables that `classes` can see, whose number does not grow with the app's data. A
 * bundler puts an ES module's storage among them. That of a CommonJS module or of a chunk is one
 * step further, in the variables of a function, so the functions named in `leads` are followed.
 *
 * @param report Is told of the storages in each scope, and returns how many copies are still missing.
 * @returns How many copies were seen to be wrapped, and not to have run yet.
 */
export function findInScopes(
  classes: readonly Class[],
  leads: readonly string[],
  report: (storages: object[]) => number,
): number | undefined {
  // The last words of a lead are the likeliest.
  const names = new Set(leads.flatMap((lead) => lead.match(/[\w$]+/g)?.reverse() ?? []));
  return Inspector.use((inspector) => {
    let idle = 0;
    const functions = new Set<object>(classes);
    for (const code of functions) {
      const scopes = inspector.scopesOf(code);
      if (isIdleWrapper(Object.values(scopes[0] ?? {}))) idle++;
      for (const scope of scopes) {
        if (report(Object.values(scope).map(storageIn).filter(isStorage)) <= idle) return idle;
        for (const name of names) if (typeof scope[name] === 'function') functions.add(scope[name]);
      }
    }
    return idle;
  });
}

/** A variable may hold the storage, the exports of its module, or that module. */
function storageIn(value: unknown): unknown {
  if (typeof value !== 'object') return undefined;
  return own(own(value, 'exports') ?? value, EXPORT) ?? value;
}

/** A wrapper has two variables: the module's code, alone or under its path, and later its exports. */
function isIdleWrapper(variables: unknown[]): boolean {
  const [code, ...others] = variables.filter(Boolean);
  if (variables.length > 2 || others.length > 0) return false;
  const body = typeof code === 'object' ? own(code, Object.keys(code!)[0] ?? '') : code;
  return typeof body === 'function' && String(body).includes(`.${EXPORT}`);
}

/** Walks the whole heap, which takes about a second for a million objects. */
export function findInHeap(): { storages: object[]; functions: WeakSet<object> } | undefined {
  return Inspector.use((inspector) => {
    const objects = inspector.allObjects();
    const functions = new WeakSet(objects.filter((object) => typeof object === 'function'));
    return { storages: objects.filter(isStorage), functions };
  });
}
