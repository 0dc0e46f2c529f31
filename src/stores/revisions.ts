import { Watchers } from './watchers';

/** Watchers who are called when their domain's revision is not the one that they last heard of. */
export class RevisionWatchers extends Watchers {
  readonly #heard = new Map<string, unknown>();

  override add(domain: string, onChange: () => void): () => void {
    const stop = super.add(domain, onChange);
    // What the caller read before it began to watch may be out of date already.
    this.forget(domain);
    return () => {
      stop();
      if (!this.has(domain)) this.forget(domain);
    };
  }

  /** Makes the next comparison call the domain's watchers in any case. */
  forget(domain: string): void {
    this.#heard.delete(domain);
  }

  /** @param revisions Lacks those of `domains` that have never been written. */
  compare(domains: readonly string[], revisions: ReadonlyMap<unknown, unknown>): void {
    for (const domain of domains) {
      const revision = revisions.get(domain) ?? null;
      if (!this.has(domain) || this.#heard.get(domain) === revision) continue;
      this.#heard.set(domain, revision);
      this.notify(domain);
    }
  }
}
