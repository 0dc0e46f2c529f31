/**
 * Tells pages of changes by holding a request until there is one. Unlike an event stream, that
 * passes buffering proxies and compression, and goes through `authorize` again each time.
 */
import type { ServerResponse } from 'node:http';
import type { Endpoint } from '../remote/endpoint';
import { sendJson } from './http';

/** Shorter than the idle limit of common proxies. */
const MAX_WAIT_MS = 25_000;

export class LongPolls {
  readonly #waiting = new Set<ServerResponse>();
  #unsubscribe: (() => void) | undefined;
  #isClosed = false;

  constructor(private readonly endpoint: Endpoint) {}

  /** Answers with the version, as soon as it is another than `known`. */
  hold(response: ServerResponse, known: unknown): void {
    const version = this.endpoint.version();
    if (this.#isClosed || known !== version) return this.#answer(response, version);
    if (response.destroyed) return;
    this.#waiting.add(response);
    this.#unsubscribe ??= this.endpoint.watch(version, (next) => this.#answerAll(next));
    const timer = setTimeout(() => {
      // A connection that is always busy would never let its server close.
      if (!response.headersSent) response.setHeader('Connection', 'close');
      this.#answer(response, version);
    }, MAX_WAIT_MS).unref();
    response.once('close', () => {
      clearTimeout(timer);
      this.#forget(response);
    });
  }

  close(): void {
    this.#isClosed = true;
    this.#answerAll(this.endpoint.version());
  }

  #answerAll(version: string): void {
    for (const response of this.#waiting) this.#answer(response, version);
  }

  #answer(response: ServerResponse, version: string): void {
    this.#forget(response);
    if (response.headersSent) return;
    if (this.#isClosed) response.setHeader('Connection', 'close');
    sendJson(response, this.#isClosed ? 503 : 200, { version });
  }

  #forget(response: ServerResponse): void {
    this.#waiting.delete(response);
    if (this.#waiting.size > 0) return;
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
  }
}
