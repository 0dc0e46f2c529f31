/** Gathers the in-place changes of `deep` properties, and has them saved once per tick. */
import type { Property } from './declare/definition';
import { listenForExit, type Pending, pending } from './storage/exit';

export class DeepSaver implements Pending {
  readonly #touched = new Set<Property>();

  constructor(private readonly save: (properties: Property[]) => void) {
    listenForExit();
  }

  touch(property: Property): void {
    if (this.#touched.size === 0) void Promise.resolve().then(() => this.flush());
    this.#touched.add(property);
    pending.add(this);
  }

  atExit(): void {
    this.flush();
  }

  flush(): void {
    const touched = [...this.#touched];
    this.#touched.clear();
    pending.delete(this);
    if (touched.length > 0) this.save(touched);
  }
}
