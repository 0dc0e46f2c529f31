/**
 * A program that makes a background write to `store`, which is code, while another process is in
 * the middle of an update, and again after it. That process goes on when the first write has
 * returned, or else before any lock's time-out, so that a write that waited would succeed.
 */
export function backgroundWriteSource(store: string) {
  const shared = `
    const fs = require('node:fs');
    const store = ${store};
    const signal = process.env.SETTINGS_BOX_DIR + '/go-on';
    const increment = (now) => new Map([['count', (now.get('count') ?? 0) + 1]]);`;
  const holder = `${shared}
    store.update({ domain: 'App' }, (now) => {
      fs.writeSync(1, 'locked');
      for (let i = 0; i < 400 && !fs.existsSync(signal); i++) {
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      }
      return increment(now);
    });`;
  return `${shared}
    const write = () => store.update({ domain: 'App' }, increment, { background: true });
    const holder = require('node:child_process').spawn(process.execPath, ['-e', ${JSON.stringify(holder)}]);
    let outcome = 'written';
    holder.stdout.once('data', () => {
      try { write(); } catch (error) { outcome = error.code; }
      fs.writeFileSync(signal, '');
    });
    holder.on('close', () => console.log(outcome + ', then ' + write().get('count')));`;
}
