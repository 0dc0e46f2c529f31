/** The IPC channel for one exposed box, in both directions. */
export function channelOf(name = 'default'): string {
  return `settings-box:${name}`;
}

/** The channel on which the main process sends whole snapshots to the windows that follow them. */
export function snapshotChannelOf(name = 'default'): string {
  return `settings-box-snapshot:${name}`;
}
