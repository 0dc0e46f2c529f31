/** Serves the preferences page on loopback. The random path is the only way in. */
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { codeOf } from '../base/errors';
import type { SettingsBox } from '../index';
import { settingsHandler } from '../ui/handler';
import { type Invocation, UsageError } from './arguments';
import { print, untilInterrupted } from './output';
import { SelectedDomain } from './selected-domain';

export async function edit({ flags, operands: [domain] }: Invocation): Promise<void> {
  const { port = '0' } = flags;
  if (!/^\d+$/.test(port) || Number(port) > 65_535) {
    throw new UsageError('--port must be a number from 0 to 65535.');
  }
  const box = await (await SelectedDomain.of(flags, domain)).open('edit');
  const secretPath = Buffer.from(`/${randomBytes(24).toString('base64url')}`);
  const authorize = ({ url = '' }: http.IncomingMessage): boolean => {
    const asked = Buffer.from(url.split('?')[0]!);
    return asked.length === secretPath.length && timingSafeEqual(asked, secretPath);
  };
  const server = http.createServer(settingsHandler(box.object as SettingsBox, { authorize }));
  await once(server.listen(Number(port), '127.0.0.1'), 'listening').catch((error: unknown) => {
    throw new UsageError(`Port ${port} cannot be used (${codeOf(error)}). Leave --port out.`);
  });

  const interrupted = untilInterrupted();
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}${secretPath}`;
  const { location } = box.reader.connection.spec;
  print(flags, { url }, `Editing ${location}. Press Ctrl+C to stop. Open:`, url);
  await interrupted;
  await box.close();
}
