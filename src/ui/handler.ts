/** Serves the page and its API at one URL, told apart by method and query, so any path will do. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { SettingPath, SettingsBox } from '../index';
import { boxOf, inWords } from '../internal';
import { checkOptions, FUNCTION, TEXT } from '../base/option-checks';
import { messageOf, SettingsError, warn } from '../base/errors';
import { isJsonObject } from '../base/json';
import { Endpoint, PROPERTIES, type WrittenChange } from '../remote/endpoint';
import type { RemoteReply } from '../remote/protocol';
import { assetFor, type PageWording } from './assets';
import { checkSameOrigin, HttpError, readJson, send, sendJson } from './http';
import { LongPolls } from './long-polls';
import { directionOf, type Translations } from './texts';

/**
 * Options of `settingsHandler`.
 *
 * @example
 * const options: SettingsHandlerOptions<Config> = { authorize: isAdmin, properties: ['db'] };
 */
export interface SettingsHandlerOptions<
  Box = SettingsBox,
  Request extends IncomingMessage = IncomingMessage,
> {
  /**
   * Asked for every request; only `true` lets it in. Before refusing, it may set a
   * `WWW-Authenticate` header, or answer the request itself.
   *
   * @example
   * authorize: (request) => request.user?.isAdmin === true
   */
  authorize: (request: Request, response: ServerResponse) => boolean | Promise<boolean>;
  /**
   * The settings and sections that the page reaches. Default: all but those with `control: 'hidden'`.
   *
   * @example
   * properties: ['maintenance', 'mail', 'db.timeout']
   */
  properties?: readonly SettingPath<Box>[];
  /**
   * The page's heading. Default: the class name, in words.
   *
   * @example
   * title: 'Shop settings'
   */
  title?: string;
  /**
   * The largest request body, in bytes. Default: 1 MiB.
   *
   * @example
   * maxBodySize: 10 * 2 ** 20
   */
  maxBodySize?: number;
  /**
   * The page's language, such as `de` or `ar`, which also sets its direction. Default: `en`.
   *
   * @example
   * language: (request) => request.user?.language
   */
  language?: string | ((request: Request) => string | undefined);
  /**
   * The page's texts and the app's in that language, by the text that would be shown otherwise.
   *
   * @example
   * translations: { 'Font size': 'Schriftgröße', 'Reset {title}': '{title} zurücksetzen' }
   */
  translations?: Translations | ((request: Request) => Translations | undefined);
  /**
   * Called once a request has changed settings, and before it is answered. Secrets are masked.
   *
   * @example
   * onWrite: (request, changes) => log.info({ user: request.user.name, changes })
   */
  onWrite?: (request: Request, changes: readonly WrittenChange[]) => unknown;
}

/**
 * A listener for `node:http`, and a middleware for Express. It never rejects.
 *
 * @example
 * const handler = settingsHandler(config, { authorize: isAdmin });
 * const server = http.createServer(handler).listen(8080);
 */
export interface SettingsHandler<Request extends IncomingMessage = IncomingMessage> {
  /**
   * Answers one request. An unexpected error goes to `next`; without it, the answer is 500.
   *
   * @example
   * if (request.url?.startsWith('/settings')) await handler(request, response);
   */
  (request: Request, response: ServerResponse, next?: (error: unknown) => void): Promise<void>;
  /**
   * Lets go of the pages that wait for changes, which would hold up `server.close()`.
   *
   * @example
   * handler.close();
   * server.close();
   */
  close(): void;
}

const WHERE = 'settingsHandler()';

const STATUS_BY_CODE: Record<string, number> = {
  INVALID_CALL: 400,
  UNKNOWN_SETTING: 400,
  SET_BY_ENVIRONMENT: 409,
  SET_BY_OVERRIDE: 409,
  NEWER_DATA: 409,
  LIMIT_EXCEEDED: 413,
  INVALID_VALUE: 422,
  UNSUPPORTED_VALUE: 422,
};

/**
 * Serves a preferences page for `box`, and the API behind it.
 *
 * @example
 * app.use('/admin/settings', settingsHandler(config, { authorize: (request) => isAdmin(request) }));
 */
export function settingsHandler<
  Box extends SettingsBox,
  Request extends IncomingMessage = IncomingMessage,
>(box: Box, options: SettingsHandlerOptions<Box, Request>): SettingsHandler<Request> {
  const {
    authorize,
    properties,
    title = inWords(boxOf(box).reader.schema.name ?? 'Settings'),
    maxBodySize = 2 ** 20,
    language,
    translations,
    onWrite,
  } = checkOptions(WHERE, options ?? {}, {
    authorize: FUNCTION,
    properties: PROPERTIES,
    title: TEXT,
    maxBodySize: ['a number of bytes', (value) => typeof value === 'number' && value > 0],
    language: [
      "a language tag such as 'de', or a function",
      (value) => typeof value === 'function' || (typeof value === 'string' && !!directionOf(value)),
    ],
    translations: [
      'an object of translations by text, or a function',
      (value) => typeof value === 'function' || isJsonObject(value),
    ],
    onWrite: FUNCTION,
  });
  if (!authorize) {
    throw new SettingsError(
      'INVALID_OPTION',
      `${WHERE}: authorize is required, or anyone could change the settings. Pass { authorize: (request) => ... }.`,
    );
  }
  const endpoint = new Endpoint(box, 'settingsHandler', properties);
  const polls = new LongPolls(endpoint);

  async function serve(request: Request, response: ServerResponse): Promise<void> {
    const isAllowed = (await authorize(request, response)) === true;
    if (response.headersSent) return;
    if (!isAllowed) {
      const status = response.hasHeader('WWW-Authenticate') ? 401 : 403;
      throw new HttpError(status, 'You are not allowed to see these settings. Sign in first.');
    }
    if (request.method === 'GET' || request.method === 'HEAD') {
      const wording = (): PageWording => ({
        title,
        language: typeof language === 'function' ? language(request) : language,
        translations: typeof translations === 'function' ? translations(request) : translations,
      });
      return send(response, 200, assetFor(request.url ?? '', wording));
    }
    if (request.method !== 'POST') {
      response.setHeader('Allow', 'GET, HEAD, POST');
      throw new HttpError(405, 'Use GET for the page, and POST for its API.');
    }
    checkSameOrigin(request);
    const body = await readJson(request, maxBodySize);
    if (isJsonObject(body) && body.action === 'wait') return polls.hold(response, body.version);
    const reply = await endpoint.answer(body, { onWrite: (changes) => audit(request, changes) });
    sendJson(response, statusOf(reply), reply);
  }

  /** The change has been made, so a failure here must not look like a refusal to the user. */
  async function audit(request: Request, changes: readonly WrittenChange[]): Promise<void> {
    try {
      await onWrite?.(request, changes);
    } catch (cause) {
      const names = changes.map(({ name }) => name).join(', ');
      const message = `${WHERE}: onWrite threw "${messageOf(cause)}". The change of ${names} stands.`;
      boxOf(box).reader.report(new SettingsError('LISTENER_FAILED', message, { cause }));
    }
  }

  const handler = (
    request: Request,
    response: ServerResponse,
    next?: (error: unknown) => void,
  ): Promise<void> =>
    serve(request, response).catch((error: unknown) => {
      if (error instanceof HttpError) return error.send(response);
      if (next) return next(error);
      warn(new SettingsError('LISTENER_FAILED', `${WHERE} failed a request: ${messageOf(error)}`));
      new HttpError(500, "The request failed. See the server's log.").send(response);
    });
  return Object.assign(handler, { close: () => polls.close() });
}

function statusOf(reply: RemoteReply): number {
  if ('error' in reply) return STATUS_BY_CODE[reply.error.code] ?? 500;
  return reply.unsaved ? 202 : 200;
}
