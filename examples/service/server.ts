// One process:
//   GREETER_ADMIN_PASSWORD=... npm run example:service -- --config examples/service/greeter.yaml
// A replica on PostgreSQL, or with REDIS_URL on Redis. Start as many as you like:
//   GREETER_ADMIN_PASSWORD=... DATABASE_URL=postgres://127.0.0.1/greeter npm run example:service -- --server.port 3001
import { hash, timingSafeEqual } from 'node:crypto';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { settingsHandler } from 'settings-box/ui';
import { Config } from './config';
import { openConfig } from './open-config';

/** HTTP Basic authentication. */
function isAdmin(request: http.IncomingMessage, response: http.ServerResponse): boolean {
  const { user, password } = Config.shared().admin;
  const digest = (text = ''): Buffer => hash('sha256', text, 'buffer');
  const expected = `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
  if (password && timingSafeEqual(digest(request.headers.authorization), digest(expected))) {
    return true;
  }
  response.setHeader('WWW-Authenticate', 'Basic realm="greeter"');
  return false;
}

async function main(): Promise<void> {
  const config = await openConfig();
  const settingsPage = settingsHandler(config, { authorize: isAdmin });

  const server = http.createServer((request, response) => {
    if (config.log === 'requests') console.log(request.method, JSON.stringify(request.url));
    if (request.url?.startsWith('/settings')) return settingsPage(request, response);
    if (config.maintenance) return response.writeHead(503).end('Back soon\n');
    // Unlike `served++`, this loses no count when replicas do it at the same moment.
    config.updateSettings(({ greeting }) => void greeting.served++);
    response.setHeader('Content-Type', 'text/plain; charset=utf-8');
    response.end(`${config.greeting.text}, visitor ${config.greeting.served}\n`);
  });
  server.listen(config.server.port, config.server.host, () => {
    const { address, port } = server.address() as AddressInfo;
    console.log(`Listening on http://${address}:${port}, with the settings at /settings`);
  });
  process.once('SIGTERM', () => config.flushSettings().finally(() => process.exit()));
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
