// Makes a failing case as small as it can be while it shows a fault of the same kind.
import _ from 'lodash';
import type { Case } from './case';
import { play } from './play';

/** The fields that a case cannot do without, and those that hold a value and not a structure. */
const REQUIRED = /^(app|changes|runs|batches|properties|fields|targets|name|kind|to|option|other)$/;
const VALUES = /^(value|initial|isBad)$/;

/** The paths of all that can be taken out, the largest parts first. */
function removable(given: Case) {
  const paths: string[][] = [];
  const queue: [string[], object][] = [[[], given]];
  for (const [path, holder] of queue) {
    for (const [key, part] of Object.entries(holder).reverse()) {
      if (VALUES.test(key)) continue;
      if (!REQUIRED.test(key)) paths.push([...path, key]);
      const isSource = /^(variable|override|fallback)$/.test(key);
      if (typeof part === 'object' && !isSource) queue.push([[...path, key], part]);
    }
  }
  return paths;
}

function without(given: Case, path: string[]) {
  const smaller = structuredClone(given);
  const holder = path.length > 1 ? _.get(smaller, path.slice(0, -1)) : smaller;
  if (Array.isArray(holder)) holder.splice(Number(path.at(-1)), 1);
  else delete holder[path.at(-1)!];
  // A class or an object without properties would be another kind of thing.
  return /"(properties|fields)":\[\]/.test(JSON.stringify(smaller)) ? undefined : smaller;
}

export async function shrink(given: Case, kind: string): Promise<Case> {
  let smallest = given;
  for (let index = 0, paths = removable(given); index < paths.length;) {
    const smaller = without(smallest, paths[index]!);
    if (smaller && (await play(smaller)).fault?.kind === kind)
      paths = removable((smallest = smaller));
    else index++;
  }
  return smallest === given ? given : shrink(smallest, kind);
}
