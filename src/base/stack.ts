/** A function that is running. */
export type Callee = CallableFunction | NewableFunction;

/**
 * The frames below `callee`, whatever the app has done to the format of stack traces. They come as text
 * where `Error` is frozen, and as empty text where the engine does not tell.
 */
export function stackBelow(callee: Callee, limit: number): NodeJS.CallSite[] | string {
  const { prepareStackTrace, stackTraceLimit } = Error;
  // `Reflect.set` does not throw where `Error` is frozen.
  Reflect.set(Error, 'prepareStackTrace', (_: unknown, frames: unknown[]) => frames);
  Reflect.set(Error, 'stackTraceLimit', limit);
  try {
    const holder: { stack?: unknown } = {};
    Error.captureStackTrace?.(holder, callee);
    const { stack = '' } = holder;
    return Array.isArray(stack) ? stack : String(stack);
  } finally {
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  }
}
