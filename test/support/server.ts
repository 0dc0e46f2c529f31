import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';

const servers: http.Server[] = [];

/** Serves on loopback until `closeServers`, and returns the origin. */
export async function serve(listener: http.RequestListener, port = 0) {
  const server = http.createServer(listener).listen(port, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export function closeServers() {
  for (const server of servers.splice(0)) server.close().closeAllConnections();
}
