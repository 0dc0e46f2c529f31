/** Reading requests and writing responses, with the checks that an admin page needs. */
import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';

export interface Content {
  readonly type: string;
  readonly body: string;
}

const HEADERS = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'self'; require-trusted-types-for 'script'",
  'Cross-Origin-Resource-Policy': 'same-origin',
  // The URL may hold a token. `no-referrer` would also blank the Origin header.
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
};

/** A request that does not get as far as the box. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }

  send(response: ServerResponse): void {
    if (response.headersSent) return void response.end();
    // Otherwise the rest of an unwanted body would be read to its end.
    if (!response.req.complete) response.setHeader('Connection', 'close');
    const code = STATUS_CODES[this.status]!.toUpperCase().replaceAll(' ', '_');
    sendJson(response, this.status, { error: { code, message: this.message } });
  }
}

export function send(response: ServerResponse, status: number, { type, body }: Content): void {
  response.writeHead(status, {
    ...HEADERS,
    'Content-Type': `${type}; charset=utf-8`,
    'Content-Length': Buffer.byteLength(body),
  });
  response.end(body);
}

export function sendJson(response: ServerResponse, status: number, value: unknown): void {
  send(response, status, { type: 'application/json', body: JSON.stringify(value) });
}

/**
 * Refuses a request that another site's page has made. Browsers set these headers, and a page cannot
 * change them. A client that sends neither is no browser, so it cannot be using a visitor's cookies.
 */
export function checkSameOrigin({ headers }: IncomingMessage): void {
  const { origin, host, 'sec-fetch-site': site } = headers;
  const isOwn = site
    ? site === 'same-origin'
    : origin === undefined || (URL.canParse(origin) && new URL(origin).host === host);
  if (isOwn) return;
  throw new HttpError(
    403,
    'Requests from another site are refused. Behind a proxy, use HTTPS or pass the Host header on.',
  );
}

export async function readJson(request: IncomingMessage, maxSize: number): Promise<unknown> {
  if (!/^application\/json\s*(;|$)/i.test(request.headers['content-type'] ?? '')) {
    throw new HttpError(415, 'Send the request as application/json.');
  }
  const checkSize = (size: number): void => {
    if (size <= maxSize) return;
    throw new HttpError(
      413,
      `The request is over ${maxSize} bytes. Send less, or raise maxBodySize.`,
    );
  };
  checkSize(Number(request.headers['content-length'] ?? 0));
  try {
    const bytes = request.readableEnded ? parsedBody(request) : await readBody(request, checkSize);
    checkSize(bytes.length);
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch (error) {
    // Not the parser's message: it quotes the body, which may hold a secret.
    throw error instanceof HttpError ? error : new HttpError(400, 'The body is not JSON in UTF-8.');
  }
}

/** What a middleware such as `express.json()` has made of the body. */
function parsedBody({ body }: IncomingMessage & { body?: unknown }): Buffer {
  if (Buffer.isBuffer(body)) return body;
  return Buffer.from(typeof body === 'string' ? body : JSON.stringify(body));
}

async function readBody(
  request: IncomingMessage,
  checkSize: (size: number) => void,
): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    checkSize((size += chunk.length));
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
