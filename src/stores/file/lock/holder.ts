import fs from 'node:fs';
import os from 'node:os';
import { codeOf } from '../../../base/errors';

/** Who holds a lock. An `id` means something only among holders of the same `realm`. */
export interface Holder {
  /** Stands for the machine, its boot and the container. */
  readonly realm: string;
  /** The thread on Linux, so that a terminated worker counts as dead; elsewhere the process. */
  readonly id: number;
}

let self: Holder | undefined;

export function thisHolder(): Holder {
  return (self ??= {
    realm: fingerprint(
      orEmpty(() => os.hostname()) +
        fromProc(() => fs.readFileSync('/proc/sys/kernel/random/boot_id', 'utf8')) +
        fromProc(() => fs.readlinkSync('/proc/self/ns/pid')),
    ),
    id: threadId() ?? process.pid,
  });
}

export function livenessOf({ realm, id }: Holder): 'alive' | 'dead' | 'unknown' {
  // Our own id on another's lock: a worker where threads have no id, or an earlier owner of the id.
  if (realm !== thisHolder().realm || id === thisHolder().id) return 'unknown';
  try {
    process.kill(id, 0);
  } catch (error) {
    if (codeOf(error) === 'ESRCH') return 'dead';
  }
  // A killed process answers signals until its parent has collected it.
  const isZombie = /\) [ZX] [^)]*$/.test(
    fromProc(() => fs.readFileSync(`/proc/${id}/stat`, 'utf8')),
  );
  return isZombie ? 'dead' : 'alive';
}

/** A short hash (FNV-1a) for file names; node:crypto would cost more to load than it adds here. */
export function fingerprint(text: string): string {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(36);
}

function threadId(): number | undefined {
  const [pid, , thread] = fromProc(() => fs.readlinkSync('/proc/thread-self')).split('/');
  // The pids differ where /proc belongs to another namespace.
  return Number(pid) === process.pid ? Number(thread) : undefined;
}

/** On Windows, `/proc` would be some folder of the current drive. */
function fromProc(read: () => string): string {
  return process.platform === 'win32' ? '' : orEmpty(read);
}

function orEmpty(read: () => string): string {
  try {
    return read();
  } catch {
    return '';
  }
}
