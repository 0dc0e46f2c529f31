import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

export const ROOT = path.join(__dirname, '..', '..');

const folders: string[] = [];

/** A new empty folder, removed after the last test of the file. */
export function tempFolder() {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'settings-box-')));
  folders.push(folder);
  return folder;
}

/** A temporary folder inside the project, from which `settings-box` and its tools can be imported. */
export function projectFolder() {
  fs.mkdirSync(path.join(ROOT, '.tmp'), { recursive: true });
  const folder = fs.mkdtempSync(path.join(ROOT, '.tmp', 'test-'));
  folders.push(folder);
  return folder;
}

export function removeTempFolders() {
  for (const folder of folders.splice(0)) fs.rmSync(folder, { recursive: true, force: true });
}

/** Where the default store keeps a domain during the running test. */
export function fileOf(domain: string) {
  return path.join(process.env.SETTINGS_BOX_DIR!, `${domain}.json`);
}

export function readJson(file: string) {
  return JSON.parse(fs.readFileSync(file, 'utf8'));
}

/** Writes files below `folder`. Anything but text and bytes is written as conf would write it. */
export function writeFiles(folder: string, files: Record<string, unknown>) {
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(folder, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    const isRaw = typeof content === 'string' || Buffer.isBuffer(content);
    fs.writeFileSync(file, isRaw ? content : JSON.stringify(content, undefined, '\t'));
  }
}

/** Puts content in a domain's file and returns the file's path. */
export function seed(domain: string, content: unknown) {
  writeFiles(process.env.SETTINGS_BOX_DIR!, { [`${domain}.json`]: content });
  return fileOf(domain);
}
