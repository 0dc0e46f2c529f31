/** The IPC channel for one exposed box, in both directions. */
export function channelOf(name = 'default'): string {
  return `settings-box:${name}`;
}
