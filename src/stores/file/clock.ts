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
