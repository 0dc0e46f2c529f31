/**
 * Finds out whether a file has a POSIX access control list. In the mode of such a file, the group's
 * bits stand for the most that anyone on the list may do. A new file with the same mode and no list
 * would give all of that to the group. Node cannot read or copy the list, but `ls` shows it.
 */
import fs from 'node:fs';

/** The answer for each file as we last saved it, so that our own saves need not ask again. */
const answers = new Map<string, { version: string; hasList: boolean }>();

/**
 * Calls `save`, and tells it whether `file` may have a list, or `replacement` have inherited one
 * from the folder. Only a file whose group may do more than everybody else is looked into.
 */
export function withAccessListCheck(
  file: string,
  stats: fs.Stats | undefined,
  replacement: string,
  save: (hasList: boolean) => void,
): void {
  const groupOnlyBits = stats ? (stats.mode >> 3) & ~stats.mode & 0o7 : 0;
  if (process.platform !== 'linux' || groupOnlyBits === 0) return save(false);

  const known = answers.get(file);
  const hasList =
    known?.version === versionOf(stats!) ? known.hasList : anyHasList([file, replacement]);
  save(hasList);
  try {
    answers.set(file, { version: versionOf(fs.statSync(file)), hasList });
  } catch {
    // The save is done. The next one asks again.
  }
}

/** Setting a list changes the file's `ctime`. */
function versionOf({ ino, mode, ctimeMs }: fs.Stats): string {
  return [ino, mode, ctimeMs].join();
}

/** Also true where `ls` cannot be asked. */
function anyHasList(files: string[]): boolean {
  try {
    // Loaded only now, because few files get here and it would slow every start.
    const { execFileSync } = process.getBuiltinModule('node:child_process');
    const output = execFileSync('/bin/ls', ['-lnd', ...files], { stdio: 'pipe', timeout: 2000 });
    return /^-.{9}\+/m.test(output.toString());
  } catch {
    return true;
  }
}
