import fs from 'node:fs';
import path from 'node:path';
import { chromium } from 'playwright-core';

/** The program that the environment variable names, or else the first of `names` on the PATH. */
export function executable(variable: string, ...names: string[]) {
  const file =
    process.env[variable] ??
    process.env
      .PATH!.split(path.delimiter)
      .flatMap((folder) => names.map((name) => path.join(folder, name)))
      .find((one) => fs.existsSync(one));
  if (!file) throw new Error(`Install ${names[0]}, or set ${variable} to its path.`);
  return file;
}

export function launchOptions() {
  const executablePath = executable('CHROMIUM', 'chromium', 'chromium-browser');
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
