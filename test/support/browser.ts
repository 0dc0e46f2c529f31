import fs from 'node:fs';
import path from 'node:path';
import { chromium } from 'playwright-core';

/** Chromium from `CHROMIUM`, or else from the PATH. */
export function launchOptions() {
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
  return { executablePath, args };
}

export function launchChromium() {
  return chromium.launch(launchOptions());
}
