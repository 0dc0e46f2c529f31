import { ROOT, tempFolder } from './files';
import { run } from './processes';

/** Runs a shell script beside a new, unlocked gnome-keyring that has a home and a bus of its own. */
export function withKeyring(script: string, variables = {}, cwd = ROOT) {
  const home = tempFolder();
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    XDG_RUNTIME_DIR: home,
    SETTINGS_BOX_DIR: process.env.SETTINGS_BOX_DIR,
    NODE: process.execPath,
    ...variables,
  };
  const unlock =
    'printf password | gnome-keyring-daemon --unlock --components=secrets >/dev/null 2>&1';
  return run('dbus-run-session', ['--', 'sh', '-ec', `${unlock}\n${script}`], { cwd, env });
}
