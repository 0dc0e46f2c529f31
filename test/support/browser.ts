import fs from 'node:fs';
import path from 'node:path';
import { chromium } from 'playwright-core';

/** Chromium from `CHROMIUM`, or else from the PATH. */
export function launchChromium() {
  const executablePath =
    process.env.CHROMIUM ??
    process.env
      .PATH!.split(path.delimiter)
      .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => path.join(folder, name)))
      .find((file) => fs.existsSync(file));
  if (!executablePath) throw new Error('Install chromium, or set CHROMIUM to its path.');
  const args = [
    '--disable-gpu',
    '--disable-quic',
    '--no-first-run',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
  ];
  return chromium.launch({ executablePath, args });
}
