/** Watches files for a box without keeping it alive. Boxes that follow the same file share one watch. */
import { watchFile } from '../stores/file/watch/watch-file';

interface Membership {
  readonly watch: WeakRef<WeakWatch>;
  readonly files: Set<string>;
}

const shared = new Map<string, { readonly members: Set<Membership>; readonly stop: () => void }>();

const dropped = new FinalizationRegistry(leave);

/** It ends with `stop`, or when nothing holds it any more. */
export class WeakWatch {
  readonly #membership: Membership = { watch: new WeakRef(this), files: new Set() };

  constructor(private readonly onChange: () => void) {
    dropped.register(this, this.#membership);
  }

  add(file: string): void {
    if (!shared.has(file)) shared.set(file, { members: new Set(), stop: WeakWatch.#start(file) });
    shared.get(file)!.members.add(this.#membership);
    this.#membership.files.add(file);
  }

  stop(): void {
    leave(this.#membership);
  }

  /** Static, so that the callback cannot hold the first watch of the file. */
  static #start(file: string): () => void {
    return watchFile(file, () => {
      for (const { watch } of shared.get(file)?.members ?? []) watch.deref()?.onChange();
    });
  }
}

function leave(membership: Membership): void {
  for (const file of membership.files) {
    const { members, stop } = shared.get(file)!;
    members.delete(membership);
    if (members.size > 0) continue;
    shared.delete(file);
    stop();
  }
  membership.files.clear();
}
