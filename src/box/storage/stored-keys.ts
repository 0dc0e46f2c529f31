/** Which stored key a setting is read from. */
import type { StoredData } from '../../stores/store';
import type { Definition, Property } from '../declare/definition';

export class KeyFinder {
  /** Keys that no property declares, by their lower-case form. */
  #strays: Map<string, string[]> | undefined;

  constructor(
    private readonly definition: Definition,
    private readonly data: StoredData,
  ) {}

  /**
   * The setting's key, or else an earlier one, or else its key in another letter case. More than
   * one result means that the data is ambiguous.
   */
  find(property: Property): readonly string[] {
    if (this.data.has(property.key))
      return property.keys.length === 1 ? property.keys : [property.key];
    const earlier = property.keys.find((key) => this.data.has(key));
    return earlier === undefined ? this.#otherCases(property) : [earlier];
  }

  /** Every key that could give the setting a value. */
  all(property: Property): string[] {
    return [...property.keys, ...this.#otherCases(property)];
  }

  #otherCases({ key }: Property): readonly string[] {
    if (!this.#strays) {
      this.#strays = new Map();
      for (const stray of this.data.keys()) {
        if (this.definition.keys.has(stray)) continue;
        const folded = stray.toLowerCase();
        this.#strays.set(folded, [...(this.#strays.get(folded) ?? []), stray]);
      }
    }
    return (this.#strays.size > 0 && this.#strays.get(key.toLowerCase())) || [];
  }
}
