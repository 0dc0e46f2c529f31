import type { WebContents, WebFrameMain } from 'electron';

/** The windows that have asked for the messages of one channel. */
export class SubscribedWindows {
  /** For each window, the function that removes it. */
  readonly #windows = new Map<WebContents, () => void>();
  #stop: (() => void) | undefined;

  /** @param start Called for the first window. What it returns is called when the last has gone. */
  constructor(
    private readonly channel: string,
    private readonly isTrusted: (frame: WebFrameMain | null, sender: WebContents) => boolean,
    private readonly start: (sendToAll: (message: unknown) => void) => () => void,
  ) {}

  add(window: WebContents): void {
    if (this.#windows.has(window)) return;
    const remove = (): void => {
      window.removeListener('destroyed', remove);
      this.#windows.delete(window);
      if (this.#windows.size > 0) return;
      this.#stop?.();
      this.#stop = undefined;
    };
    window.once('destroyed', remove);
    this.#windows.set(window, remove);
    this.#stop ??= this.start((message) => {
      for (const one of this.#windows.keys()) this.send(one, message);
    });
  }

  send(window: WebContents, message: unknown): void {
    // The window may have gone to another page since it asked.
    if (window.isDestroyed() || !this.isTrusted(window.mainFrame, window)) return;
    window.mainFrame.send(this.channel, message);
  }

  clear(): void {
    for (const remove of this.#windows.values()) remove();
  }
}
