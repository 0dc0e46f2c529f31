import { kindOf } from '../values/kinds';
import { unobserved } from '../values/observe';

/** A copy that Electron's IPC can carry: it refuses URLs, functions and proxies. */
export function cloneable(observed: unknown): unknown {
  const value = unobserved(observed);
  switch (kindOf(value)) {
    case 'URL':
      return String(value);
    // A small Buffer is a view on a pool, all of which would be sent.
    case 'Buffer':
    case 'Uint8Array':
      return new Uint8Array(value as Uint8Array);
    case 'array':
      return (value as unknown[]).map(cloneable);
    case 'Set':
      return new Set([...(value as Set<unknown>)].map(cloneable));
    case 'Map':
      return new Map(cloneable([...(value as Map<unknown, unknown>)]) as [unknown, unknown][]);
    case 'object':
    case 'class':
      return Object.fromEntries(
        Object.entries(value as object)
          .filter(([, field]) => typeof field !== 'function')
          .map(([name, field]) => [name, cloneable(field)]),
      );
    default:
      return value;
  }
}
