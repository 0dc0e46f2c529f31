import path from 'node:path';
import { ROOT } from './files';

export const FAKE_ELECTRON = path.join(ROOT, 'test/electron/fixtures/electron.cjs');

/** For a process whose only settings folder is the `userData` of the stand-in for Electron. */
export function electronEnv(more: Record<string, string> = {}) {
  const { SETTINGS_BOX_DIR, ...env } = process.env;
  return { ...env, USER_DATA: SETTINGS_BOX_DIR, NODE_OPTIONS: `-r "${FAKE_ELECTRON}"`, ...more };
}
