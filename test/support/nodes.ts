import path from 'node:path';
import { tempFolder } from './files';
import { run } from './processes';

/** Installs conda-forge's build of that version of Node, and returns the path of its program. */
export async function installNode(version: string, platform?: 'win-64') {
  const folder = path.join(tempFolder(), 'node');
  await run('micromamba', [
    ...['create', '--yes', '--quiet', '--prefix', folder],
    ...['--override-channels', '--channel', 'conda-forge', `nodejs=${version}`],
    ...(platform ? ['--platform', platform] : []),
  ]);
  return path.join(folder, platform ? 'node.exe' : 'bin/node');
}
