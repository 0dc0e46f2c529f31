/** What `toJSON` and `console.log` show of a box or a section. */
import type { InspectOptionsStylized } from 'node:util';
import { unobserved } from '../values/observe';
import { type SectionState, snapshotOf } from './tree';
import type { BoxReader } from './box-reader';

export const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** Copies of the values, without the secrets. */
export function publicValues(reader: BoxReader, section: SectionState): Record<string, unknown> {
  return snapshotOf(section, (state) =>
    state.setting.options.secret
      ? undefined
      : {
          value: unobserved(state.type.copy({ value: reader.read(state), json: state.json }).value),
        },
  );
}

export function inspectorFor(find: (self: unknown) => [BoxReader, SectionState]): unknown {
  return function (
    this: object,
    depth: number | null,
    options: InspectOptionsStylized,
    inspect: (value: unknown, options: object) => string,
  ): string {
    const [reader, section] = find(this);
    const name = section.owner ? this.constructor?.name : reader.schema.label;
    const values = inspect(publicValues(reader, section), { ...options, depth });
    return name && name !== 'Object' ? `${name} ${values}` : values;
  };
}
