/**
 * The few questions that only the call stack can answer. Functions are found on it by identity,
 * through the second argument of `Error.captureStackTrace`, which V8 and Bun both have.
 */
import { type Callee, stackBelow } from '../base/stack';

/** Is the constructor `type` on the stack? */
export function isRunning(type: Callee): boolean {
  return framesBelowConstructor(type, 1).length > 0;
}

/**
 * Did the body of the constructor `type` call `callee`, with no function in between? It did if the
 * same frames lie below the two.
 *
 * @param depth How many frames to compare. Two classes of a chain can have one name and one place in
 *   the code, as those do that `@settings` makes, so this must reach past all the constructors.
 */
export function isCalledBy(callee: Callee, type: Callee, depth: number): boolean {
  const [caller = '', ...below] = framesBelow(callee, depth + 1);
  if (!/^(\s*at )?new /.test(caller) || below.length === 0) return false;
  const expected = framesBelowConstructor(type, depth);
  return below.every((frame, index) => frame === expected[index]);
}

/** Is it `console.table`, or Node's inspector, that reads through the getter `callee`? */
export function isCalledByConsole(callee: Callee): boolean {
  const [caller = ''] = framesBelow(callee, 1);
  return /node:internal\/(console|util\/inspect)|\btable \((ext:|unknown\)|native)/.test(caller);
}

let isUsable: boolean | undefined;

/** Tries the engine out on a case whose answers are known. */
export function canReadStack(): boolean {
  if (isUsable !== undefined) return isUsable;
  const answers: boolean[] = [];
  function ask(): void {
    answers.push(isCalledBy(ask, Probe, 1));
  }
  class Probe {
    constructor() {
      ask();
      [0].forEach(() => void ask());
    }
  }
  new Probe();
  return (isUsable = answers[0] === true && answers[1] === false && !isRunning(Probe));
}

/** Bun takes any function of the same name for the one asked for, and minifiers reuse names. */
function framesBelowConstructor(type: Callee, limit: number): string[] {
  const name = process.versions.bun && Object.getOwnPropertyDescriptor(type, 'name');
  if (!name) return framesBelow(type, limit);
  Reflect.defineProperty(type, 'name', { value: '<settings class>' });
  try {
    return framesBelow(type, limit);
  } finally {
    Reflect.defineProperty(type, 'name', name);
  }
}

/** Empty if `callee` is not running, or the engine does not tell. */
function framesBelow(callee: Callee, limit: number): string[] {
  const stack = stackBelow(callee, limit);
  return typeof stack === 'string' ? stack.split('\n').slice(1) : stack.map(String);
}
