/** Waiting without the event loop. It also ends where a test's fake timers have stopped the clock. */

/** Time that was slept while `performance.now()` stood still. */
let unnoticed = 0;
/** Nobody ever wakes a thread that waits on this. */
let cell: Int32Array | undefined;

/** Milliseconds since some moment. Every `sleep` moves it on. */
export function now(): number {
  return performance.now() + unnoticed;
}

/** Blocks the thread. */
export function sleep(milliseconds: number): void {
  const start = performance.now();
  Atomics.wait((cell ??= new Int32Array(new SharedArrayBuffer(4))), 0, 0, milliseconds);
  if (performance.now() === start) unnoticed += milliseconds;
}

/** A step of waiting takes milliseconds. One that takes this many means that the process was stopped. */
const STANDSTILL = 1000;
/** So that waiting also ends on a disk whose every call takes that long. */
const MAX_STANDSTILLS = 5;

/** The end of a wait. Time in which the process was stopped, as in a sleeping laptop, does not count. */
export class Deadline {
  #left: number;
  #lastLook = now();
  #standstills = 0;

  constructor(milliseconds: number) {
    this.#left = milliseconds;
  }

  hasPassed(): boolean {
    const step = now() - this.#lastLook;
    this.#lastLook += step;
    if (step < STANDSTILL || ++this.#standstills > MAX_STANDSTILLS) this.#left -= step;
    return this.#left <= 0;
  }
}
