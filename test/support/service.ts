import { tempFolder } from './files';
import { start } from './processes';

const authorization = `Basic ${Buffer.from('admin:open sesame').toString('base64')}`;

export function spawnService(env: Record<string, string> = {}, ...flags: string[]) {
  const args = ['examples/service/server.ts', '--secrets', tempFolder(), ...flags];
  return start(process.execPath, ['--import', 'tsx', ...args], {
    env: {
      ...process.env,
      TSX_TSCONFIG_PATH: 'examples/tsconfig.json',
      GREETER_ADMIN_PASSWORD: 'open sesame',
      GREETER_SERVER_PORT: '0',
      // Never the developer's own database.
      DATABASE_URL: '',
      REDIS_URL: '',
      ...env,
    },
  });
}

/** Starts examples/service on a free port. */
export async function startService(env?: Record<string, string>, ...flags: string[]) {
  const service = spawnService(env, ...flags);
  await service.printed('Listening');
  const url = /http:[^,]+/.exec(service.output.stdout)![0];
  return {
    url,
    printed: service.printed,
    greet: async () => (await fetch(url)).text(),
    set: (values: object) =>
      fetch(`${url}/settings`, {
        method: 'POST',
        headers: { authorization, 'content-type': 'application/json' },
        body: JSON.stringify({ action: 'set', values }),
      }),
    stop: () => (service.child.kill('SIGTERM'), service.done),
  };
}
