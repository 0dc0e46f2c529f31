/** The callbacks that a store's `watch` has been given, by the store's own key for each domain. */
export class Watchers {
  readonly #byKey = new Map<string, Set<() => void>>();
  #stop: (() => void) | undefined;

  /** @param start Called for the first watcher. What it returns is called when the last has gone. */
  constructor(private readonly start?: () => () => void) {}

  /** Returns the function that removes the watcher. */
  add(key: string, onChange: () => void): () => void {
    if (this.#byKey.size === 0) this.#stop = this.start?.();
    const watchers = this.#byKey.get(key) ?? new Set();
    // The wrapper lets one function be added twice, and removed once.
    const watcher = (): void => onChange();
    this.#byKey.set(key, watchers.add(watcher));
    return () => {
      if (!watchers.delete(watcher) || watchers.size > 0) return;
      this.#byKey.delete(key);
      if (this.#byKey.size === 0) this.#stop?.();
    };
  }

  has(key: string): boolean {
    return this.#byKey.has(key);
  }

  keys(): string[] {
    return [...this.#byKey.keys()];
  }

  notify(key: string): void {
    const watchers = this.#byKey.get(key) ?? new Set();
    // A watcher may add or remove others.
    for (const watcher of [...watchers]) if (watchers.has(watcher)) watcher();
  }
}
