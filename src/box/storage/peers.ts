/** Links the boxes of this process that share a location, without keeping any of them alive. */
import type { SettingsStore, StoreAddress } from '../../stores/store';

export interface Peer {
  /** The store may hold something new. */
  refreshQuietly(): void;
}

/** A box's place in its group. It refers to the box only weakly. */
export interface Membership<T extends Peer = Peer> {
  readonly peer: WeakRef<T>;
  readonly location: string;
  /** Set if the box follows outside changes. */
  readonly watched: SettingsStore | undefined;
}

interface Group {
  readonly members: Set<Membership>;
  /** One watch per store object serves all its boxes. */
  readonly watches: Map<SettingsStore, { users: number; stop: () => void }>;
}

const groups = new Map<string, Group>();
const dropped = new FinalizationRegistry<Membership>((membership) => leave(membership));

export function join<T extends Peer>(
  peer: T,
  location: string,
  address: StoreAddress,
  watched: SettingsStore | undefined,
): Membership<T> {
  const group: Group = groups.get(location) ?? { members: new Set(), watches: new Map() };
  const membership = { peer: new WeakRef(peer), location, watched };
  if (watched) {
    const watch = group.watches.get(watched) ?? {
      users: 0,
      stop: watchFor(group, watched, address),
    };
    watch.users++;
    group.watches.set(watched, watch);
  }
  groups.set(location, group);
  group.members.add(membership);
  dropped.register(peer, membership);
  return membership;
}

export function leave(membership: Membership): void {
  const { location, watched } = membership;
  const group = groups.get(location);
  if (!group?.members.delete(membership)) return;
  if (group.members.size === 0) groups.delete(location);
  const watch = watched && group.watches.get(watched);
  if (!watch || --watch.users > 0) return;
  group.watches.delete(watched);
  watch.stop();
}

/** The living members at `location`, or everywhere. */
export function peersAt<T extends Peer>(location?: string): T[] {
  const peers: T[] = [];
  for (const group of location === undefined ? groups.values() : [groups.get(location)]) {
    for (const { peer } of group?.members ?? []) {
      const living = peer.deref();
      if (living) peers.push(living as T);
    }
  }
  return peers;
}

/** A function of its own, so that the callback's closure cannot reach a box. */
function watchFor(group: Group, store: SettingsStore, address: StoreAddress): () => void {
  const onChange = (): void => {
    for (const { peer, watched } of [...group.members]) {
      if (watched === store) peer.deref()?.refreshQuietly();
    }
  };
  return store.watch?.(address, onChange) ?? ((): void => {});
}
