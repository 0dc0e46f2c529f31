// Servers of the tests' own, each on a Unix socket in a temporary folder. The benchmark uses them too.
import { type ChildProcess, execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { promisify } from 'node:util';
import { Client } from 'pg';

const DEBIAN = '/usr/lib/postgresql';
const cleanUps: (() => unknown)[] = [];

/** Stops all that was started here. */
export async function stopPostgres() {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
}

/** Debian keeps the programs off the PATH. Neither server runs as root. */
function runOptions(cwd?: string) {
  const versions = fs.existsSync(DEBIAN) ? fs.readdirSync(DEBIAN).sort().reverse() : [];
  const folders = [...versions.map((one) => `${DEBIAN}/${one}/bin`), process.env.PATH, '/usr/sbin'];
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody']));
  const user = process.getuid!() === 0 ? { uid: id('-u'), gid: id('-g') } : {};
  return { cwd, env: { PATH: folders.join(':') }, ...user };
}

function newFolder() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'settings-box-pg-'));
  const { uid, gid } = runOptions();
  if (uid !== undefined) fs.chownSync(folder, uid, gid!);
  cleanUps.push(() => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

async function end(child: ChildProcess, signal: NodeJS.Signals) {
  if (child.exitCode === null && child.kill(signal)) await once(child, 'exit');
}

async function launch(command: string, args: string[], folder: string, ready: RegExp) {
  const child = spawn(command, args, runOptions(folder));
  cleanUps.push(() => end(child, command === 'postgres' ? 'SIGQUIT' : 'SIGKILL'));
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  await once(child, 'spawn');
  while (!ready.test(log)) {
    if (child.exitCode !== null) throw new Error(`${command} did not start:\n${log}`);
    await pause(10);
  }
  return { child, log: () => log };
}

function urlOf(folder: string, database = 'postgres', user = 'postgres') {
  return `postgres://${user}@${encodeURIComponent(folder)}:5432/${database}`;
}

/** Runs SQL on a connection of its own, as an operator would. */
export async function sql(url: string, text: string, ...values: unknown[]) {
  const client = new Client(url);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

async function serverIn(folder: string, settings: string[]) {
  const all = ['listen_addresses=', 'fsync=off', 'shared_buffers=16MB', ...settings];
  const args = ['-D', 'data', '-k', folder, ...all.flatMap((one) => ['-c', one])];
  const run = () => launch('postgres', args, folder, /ready to accept/);
  let running = await run();
  let databases = 0;
  return {
    folder,
    /** `user` may be `name:password`. Only `postgres` needs no password. */
    url: (database?: string, user?: string) => urlOf(folder, database, user),
    log: () => running.log(),
    /** Makes an empty database, and returns its name. */
    async database(options = '') {
      const name = `db${++databases}`;
      await sql(urlOf(folder), `CREATE DATABASE ${name} ${options}`);
      return name;
    },
    stop: () => end(running.child, 'SIGINT'),
    /** Without a checkpoint, so that the next start is a recovery. */
    crash: () => end(running.child, 'SIGQUIT'),
    start: async () => void (running = await run()),
  };
}

export type PostgresServer = Awaited<ReturnType<typeof serverIn>>;

export async function startPostgres(...settings: string[]) {
  const folder = newFolder();
  const args = ['-D', 'data', '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-sync'];
  await promisify(execFile)('initdb', [...args, '--no-locale'], runOptions(folder));
  fs.writeFileSync(
    path.join(folder, 'data/pg_hba.conf'),
    'local all,replication postgres trust\nlocal all all scram-sha-256\n',
  );
  return serverIn(folder, settings);
}

/** A read-only server that streams from `primary`. */
export async function startStandby(primary: PostgresServer) {
  const folder = newFolder();
  const args = ['-D', 'data', '-h', primary.folder, '-U', 'postgres', '-R', '-c', 'fast', '-N'];
  await promisify(execFile)('pg_basebackup', args, runOptions(folder));
  return serverIn(folder, []);
}

/** PgBouncer in transaction mode, with two connections to the server. The password is `hunter2`. */
export async function startPgBouncer(server: PostgresServer) {
  const folder = newFolder();
  const lines = [
    `[databases]\n* = host=${server.folder}\n[pgbouncer]`,
    `unix_socket_dir = ${folder}\nlisten_port = 5432`,
    'auth_type = md5\nauth_file = users.txt',
    'pool_mode = transaction\ndefault_pool_size = 2',
  ];
  fs.writeFileSync(path.join(folder, 'users.txt'), '"postgres" "hunter2"\n');
  fs.writeFileSync(path.join(folder, 'pgbouncer.ini'), `${lines.join('\n')}\n`);
  const { log } = await launch('pgbouncer', ['pgbouncer.ini'], folder, /process up/);
  return {
    log,
    url: (database: string, user = 'postgres:hunter2') => urlOf(folder, database, user),
  };
}

/** A network between the client and the server that fails as it is told. */
export async function startProxy(server: PostgresServer) {
  const folder = newFolder();
  const sockets = new Set<net.Socket>();
  const proxy = {
    url: (database: string) => urlOf(folder, database),
    /** Connections stay open, and nothing gets through. */
    isSilent: false,
    /** Asked at each COMMIT: is the connection to break before it arrives, or before its answer does? */
    atCommit: (): 'before' | 'after' | undefined => undefined,
  };
  const listener = net.createServer((near) => {
    const far = net.connect(path.join(server.folder, '.s.PGSQL.5432'));
    let cut: ReturnType<typeof proxy.atCommit>;
    near.on('data', (bytes) => {
      if (proxy.isSilent) return;
      cut = bytes.includes('COMMIT\0') ? proxy.atCommit() : undefined;
      if (cut === 'before') near.destroy();
      else far.write(bytes);
    });
    far.on('data', (bytes) => (cut ? near.destroy() : proxy.isSilent || near.write(bytes)));
    near.on('error', () => {}).on('close', () => far.destroy());
    far.on('error', () => {}).on('close', () => near.end());
    sockets.add(near);
  });
  await once(listener.listen(path.join(folder, '.s.PGSQL.5432')), 'listening');
  cleanUps.push(() => (listener.close(), sockets.forEach((socket) => socket.destroy())));
  return proxy;
}
