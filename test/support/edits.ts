import fc from 'fast-check';
import type { Json } from '../../src';
import type { DocumentFormat } from '../../src/stores/formats/format';

export const lines = (...all: string[]) => all.join('\n');

/** The text of a file after a save of these top-level values. */
export function saved(
  format: DocumentFormat,
  text: string,
  changes: Record<string, Json | undefined>,
) {
  return format.parse(text, 'file').edit(new Map(Object.entries(changes)), 'file').text;
}

export function dataOf(format: DocumentFormat, text: string) {
  return Object.fromEntries(format.parse(text, 'file').data);
}

/** One to three changes somewhere inside a value, of the kinds that a program makes. */
export function mutations(value: fc.Arbitrary<Json>) {
  const step = fc.record({
    route: fc.array(fc.nat(9), { maxLength: 3 }),
    action: fc.constantFrom('set', 'add', 'remove', 'move'),
    at: fc.nat(9),
    value,
  });
  return fc.array(step, { minLength: 1, maxLength: 3 }).map((steps) => (data: object) => {
    const root = JSON.parse(JSON.stringify(data));
    for (const { route, action, at, value } of JSON.parse(JSON.stringify(steps))) {
      let parent = root;
      for (const turn of route) {
        const children = Object.values(parent).filter(
          (child) => child && typeof child === 'object',
        );
        parent = children[turn % children.length] ?? parent;
      }
      const keys = Object.keys(parent);
      const key = keys[at % keys.length];
      if (action === 'add' || key === undefined) {
        if (Array.isArray(parent)) parent.splice(at % (keys.length + 1), 0, value);
        else parent[`new${at}`] = value;
      } else if (action === 'set') parent[key] = value;
      else if (!Array.isArray(parent)) delete parent[key];
      else if (action === 'remove') parent.splice(Number(key), 1);
      else parent.push(...parent.splice(Number(key), 1));
    }
    return root as Record<string, Json>;
  });
}

/** The changes that turn one top-level object into another. */
export function changesTo(old: object, next: Record<string, Json>) {
  return { ...Object.fromEntries(Object.keys(old).map((key) => [key, undefined])), ...next };
}
