/** The claims and tickets beside a file: their names, and when one may be taken away. See lock.ts. */
import fs from 'node:fs';
import path from 'node:path';
import { now } from '../clock';
import { discard } from '../disk';
import { livenessOf, thisHolder } from './holder';

/** How long a claim stands, in ms, if its writer cannot be looked up (another container). */
export const FIRST_LEASE = 400;
/** The same for a writer that is known to be alive: busy, or stopped. */
const LIVING_LEASE = 5000;
/** How long the first in line may take to notice that its turn has come. */
const TICKET_LEASE = 400;
/** How long the line must stand still before those in it look up who is at its front. */
const STUCK = 5;

/**
 * The writer's place in line, its realm, its id, its lease, and a random part. Every release must
 * know another's claim, so the form that ends in `.tmp` can never change.
 */
const ENTRY = /^([0-9a-z]+)-([0-9a-z]+)-(\d+)-(\d+)-[0-9a-z]*\.(?:tmp|wait)$/;

/**
 * For each file, the entry that was last found in the way, and since when. It outlasts a call, so
 * that a writer that only ever tries once also finds out that a holder is overdue.
 */
const obstacles = new Map<string, { entry: string; since: number }>();

export function isClaim(entry: string): boolean {
  return entry.endsWith('.tmp');
}

/** One writer's view of the folder. Entries go by their names without the file's own. */
export class LockFolder {
  readonly #folder: string;
  readonly #prefix: string;
  /** Tickets that this writer no longer waits for, also if it could not delete them. */
  readonly #passed: string[] = [];
  /** The file system's time less `now()`. */
  #clockOffset = 0;

  constructor(
    private readonly file: string,
    private readonly lease: number,
  ) {
    this.#folder = path.dirname(file);
    this.#prefix = `.${path.basename(file)}.`;
  }

  pathOf(entry: string): string {
    return this.#folder + path.sep + this.#prefix + entry;
  }

  /** In the order of the line. */
  list(): string[] {
    const entries: string[] = [];
    for (const name of fs.readdirSync(this.#folder)) {
      const entry = name.startsWith(this.#prefix) && name.slice(this.#prefix.length);
      if (entry && ENTRY.test(entry) && !this.#passed.includes(entry)) entries.push(entry);
    }
    return entries.sort();
  }

  /** A claim takes the place of its writer's ticket, or else the time of day. */
  newClaimName(ticket?: string): string {
    const start = ticket?.replace('.wait', '') ?? this.#nameAt(Math.max(Date.now(), 0));
    return `${start}${randomPart()}.tmp`;
  }

  newTicketName(behind: string): string {
    return `${this.#nameAt(parseInt(behind, 36) + 1)}${randomPart()}.wait`;
  }

  putTicket(ticket: string): void {
    fs.closeSync(fs.openSync(this.pathOf(ticket), 'w', 0o600));
  }

  /** A claim's age is told by the file system's clock, since ours may be another, or a fake. */
  setClock(fileTime: number): void {
    this.#clockOffset = fileTime - now();
  }

  /** Deletes entries from the front while their writers are dead or overdue. Returns the rest. */
  clear(entries: string[]): string[] {
    for (const [index, entry] of entries.entries()) {
      if (this.#passed.includes(entry)) continue;
      this.#notice(entry);
      const [, , realm, id, lease] = ENTRY.exec(entry)!;
      const liveness = livenessOf({ realm: realm!, id: Number(id) });
      if (isClaim(entry)) {
        const limit = Math.max(Number(lease), liveness === 'alive' ? LIVING_LEASE : 0);
        const mayGo = liveness === 'dead' || this.#ageOf(entry) >= limit;
        if (!mayGo || !discard(this.pathOf(entry))) return entries.slice(index);
      } else if (liveness === 'dead') {
        this.#pass(entry);
      } else if (this.#stuckFor() >= TICKET_LEASE) {
        // A whole container may be gone. Those that still wait put their tickets back.
        for (const other of entries) if (!isClaim(other)) this.#pass(other);
      } else {
        return entries.slice(index);
      }
    }
    return [];
  }

  /** As `clear`, but spares the system calls while the line moves. */
  clearIfStuck(entries: string[]): string[] {
    if (entries.length > 0) this.#notice(entries[0]!);
    return this.#stuckFor() < STUCK ? entries : this.clear(entries);
  }

  forgetObstacle(): void {
    obstacles.delete(this.file);
  }

  #notice(entry: string): void {
    if (obstacles.get(this.file)?.entry !== entry)
      obstacles.set(this.file, { entry, since: now() });
  }

  /** For how many ms the same entry has been in the way. */
  #stuckFor(): number {
    return now() - (obstacles.get(this.file)?.since ?? now());
  }

  #ageOf(claim: string): number {
    try {
      const stats = fs.statSync(this.pathOf(claim), { throwIfNoEntry: false });
      if (!stats) return Infinity;
      // Our own watch counts too, since the clock may have been set back.
      return Math.max(now() + this.#clockOffset - stats.mtimeMs, this.#stuckFor());
    } catch {
      // Windows says EPERM for a file that is being deleted. It counts as held until it is gone.
      return this.#stuckFor();
    }
  }

  #pass(ticket: string): void {
    this.#passed.push(ticket);
    discard(this.pathOf(ticket));
  }

  #nameAt(place: number): string {
    const { realm, id } = thisHolder();
    return `${place.toString(36).padStart(8, '0')}-${realm}-${id}-${this.lease}-`;
  }
}

/** A small integer, which is far quicker to spell than a fraction. */
function randomPart(): string {
  return Math.floor(Math.random() * 2 ** 30).toString(36);
}
