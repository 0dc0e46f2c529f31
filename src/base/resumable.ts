/** Lets one piece of code serve both synchronous and asynchronous stores. */

/** Work that waits with `yield* wait(...)` where an async function would `await`. */
export type Resumable<T> = Generator<unknown, T, unknown>;

export function* wait<T>(value: T | Promise<T>): Resumable<T> {
  return (yield value) as T;
}

export function isPromise<T>(value: T | Promise<T>): value is Promise<T> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function';
}

/** Runs the steps at once up to the first promise; without one, the result is not a promise. */
export function runResumable<T>(steps: Resumable<T>): T | Promise<T> {
  function resume(from: IteratorResult<unknown, T>): T | Promise<T> {
    let step = from;
    while (!step.done) {
      if (isPromise(step.value)) {
        return step.value.then(
          (value) => resume(steps.next(value)),
          (error: unknown) => resume(steps.throw(error)),
        );
      }
      step = steps.next(step.value);
    }
    return step.value;
  }
  return resume(steps.next());
}
