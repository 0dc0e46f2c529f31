// One process, on a file:
//   ADMIN_PASSWORD=... npm run example:service
// A replica, on Redis. Start as many as you like:
//   ADMIN_PASSWORD=... REDIS_URL=redis://127.0.0.1 GREETER_PORT=3001 npm run example:service
import { hash, timingSafeEqual } from 'node:crypto';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import type { SettingsStore } from 'settings-box';
import { settingsHandler } from 'settings-box/ui';
import { GreeterConfig } from './config';

const { ADMIN_PASSWORD, REDIS_URL } = process.env;

async function redisStore(url: string): Promise<SettingsStore> {
  const { createClient } = await import('redis');
  const { RedisStore } = await import('settings-box/redis');
  const client = createClient({ url }).on('error', (error) => console.error(error.message));
  return new RedisStore(await client.connect());
}

/** HTTP Basic, with the user name "admin". */
function isAdmin(request: http.IncomingMessage, response: http.ServerResponse): boolean {
  const digest = (text = ''): Buffer => hash('sha256', text, 'buffer');
  const expected = `Basic ${Buffer.from(`admin:${ADMIN_PASSWORD}`).toString('base64')}`;
  if (ADMIN_PASSWORD && timingSafeEqual(digest(request.headers.authorization), digest(expected))) {
    return true;
  }
  response.setHeader('WWW-Authenticate', 'Basic realm="greeter"');
  return false;
}

async function main(): Promise<void> {
  const config = await GreeterConfig.open(REDIS_URL ? { store: await redisStore(REDIS_URL) } : {});
  const admin = settingsHandler(config, { authorize: isAdmin });

  const server = http.createServer((request, response) => {
    if (request.url?.startsWith('/settings')) return admin(request, response);
    if (config.maintenance) return response.writeHead(503).end('Back soon\n');
    config.updateSettings((newest) => void newest.greetingsServed++);
    response.setHeader('Content-Type', 'text/plain; charset=utf-8');
    response.end(`${config.greeting}, visitor ${config.greetingsServed}\n`);
  });
  server.listen(config.port, '127.0.0.1', () => {
    const { port } = server.address() as AddressInfo;
    console.log(`Listening on http://127.0.0.1:${port}, with the settings at /settings`);
  });
  process.once('SIGTERM', () => config.flushSettings().finally(() => process.exit()));
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
