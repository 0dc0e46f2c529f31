import type { WebContents, WebFrameMain } from 'electron';

/** The windows that have asked for the messages of one channel. */
export class Audience {
  /** By window, the function that lets it go. */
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
    const letGo = (): void => {
      window.removeListener('destroyed', letGo);
      this.#windows.delete(window);
      if (this.#windows.size > 0) return;
      this.#stop?.();
      this.#stop = undefined;
    };
    window.once('destroyed', letGo);
    this.#windows.set(window, letGo);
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
    for (const letGo of this.#windows.values()) letGo();
  }
}
