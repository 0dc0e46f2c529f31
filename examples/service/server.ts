// One process:
//   GREETER_ADMIN_PASSWORD=... npm run example:service -- --config examples/service/greeter.yaml
// As deployed, with a folder that holds greeter_admin_password and greeter_clients_password:
//   npm run example:service -- --config examples/service/greeter.yaml --secrets /run/secrets
// A replica on PostgreSQL, or with REDIS_URL on Redis. Start as many as you like:
//   GREETER_ADMIN_PASSWORD=... DATABASE_URL=postgres://127.0.0.1/greeter npm run example:service -- --server.port 3001
import { hash, timingSafeEqual } from 'node:crypto';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { settingsHandler } from 'settings-box/ui';
import { Config } from './config';
import { openConfig } from './open-config';

const digest = (text = ''): Buffer => hash('sha256', text, 'buffer');

/** HTTP Basic authentication. */
function isAdmin(request: http.IncomingMessage, response: http.ServerResponse): boolean {
  const { user, password } = Config.shared().admin;
  const expected = `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
  if (password && timingSafeEqual(digest(request.headers.authorization), digest(expected))) {
    return true;
  }
  response.setHeader('WWW-Authenticate', 'Basic realm="greeter"');
  return false;
}

/** Checks the clients' bearer token, and takes up a rotated password without a restart. */
function clientCheck(config: Config): (request: http.IncomingMessage) => boolean {
  let expected = digest(`Bearer ${config.clients.password}`);
  config.onSettingsChange('clients.password', ({ value }) => {
    expected = digest(`Bearer ${value}`);
    console.log("The clients' password was rotated");
  });
  return ({ headers }) =>
    !config.clients.password || timingSafeEqual(digest(headers.authorization), expected);
}

async function main(): Promise<void> {
  const config = await openConfig();
  const settingsPage = settingsHandler(config, { authorize: isAdmin });
  const isClient = clientCheck(config);

  const server = http.createServer((request, response) => {
    if (config.log === 'requests') console.log(request.method, JSON.stringify(request.url));
    if (request.url?.startsWith('/settings')) return settingsPage(request, response);
    if (!isClient(request)) return response.writeHead(401).end('Wrong password\n');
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
