/** The slots of one box, kept in step with the object that the user holds. */
import { observe, unobserved } from '../values/observe';
import type { Definition, Property } from './declare/definition';
import { Slot } from './slot';

/** The user's side of a box. */
export interface Display {
  /** The object that rules are checked on. */
  readonly self: object;
  /** The object that the user gets. */
  readonly box: object;
  show(property: Property, value: unknown): void;
}

export class Slots {
  all: Slot[];
  /** Until the start-up checks have passed, reads come to the slots and nothing is shown. */
  isShown = false;

  constructor(
    readonly definition: Definition,
    readonly display: Display,
    /** Told when a `deep` property may have been changed in place. */
    private readonly onTouch: ((property: Property) => void) | undefined,
  ) {
    this.all = definition.properties.map((property) => new Slot(property));
  }

  of({ index }: Property): Slot {
    return this.all[index]!;
  }

  /** Changes the value only: `slot.json` still tells what it was. */
  put(slot: Slot, value: unknown): void {
    const { property } = slot;
    const onTouch = property.options.deep && ((): void => this.onTouch!(property));
    slot.value = onTouch ? observe(value, slot, onTouch) : unobserved(value);
    if (this.isShown) this.display.show(property, slot.value);
  }

  showAll(): void {
    for (const slot of this.all) this.put(slot, slot.value);
  }

  /** Runs `work` on copies of the slots, so that nothing it does to the values stays. */
  withCopies<T>(work: () => T): T {
    const originals = this.all;
    this.all = originals.map((slot) => slot.copy());
    this.showAll();
    try {
      return work();
    } finally {
      this.all = originals;
      this.showAll();
    }
  }
}
