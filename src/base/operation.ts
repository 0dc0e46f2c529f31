/**
 * The user's callbacks run only between operations: never under a store's lock, and never in the
 * middle of a change. A listener may therefore do anything.
 */

let queue: (() => void)[] = [];
let depth = 0;
let round = 0;

/** Runs `work`, then the calls that it put off. */
export function operation<T>(work: () => T): T {
  depth++;
  try {
    return work();
  } finally {
    try {
      for (; depth === 1 && queue.length > 0; round++) {
        const calls = queue;
        queue = [];
        for (const call of calls) call();
      }
    } finally {
      if (--depth === 0) round = 0;
    }
  }
}

/** Runs `call`, which must not throw, when the running operation ends; if none runs, now. */
export function afterOperation(call: () => void): void {
  operation(() => queue.push(call));
}

/** How many times in a row the calls that were put off have caused further ones. */
export function currentRound(): number {
  return round;
}
