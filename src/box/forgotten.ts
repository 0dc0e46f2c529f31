/** Tells of a change made in place that nobody saved, when its box is closed or the process ends. */
import { SettingsError } from '../errors';
import type { Mirror } from './mirror';
import type { Connection } from './storage/connection';
import { warnAtOnce } from './storage/exit';
import { peersAt } from './storage/peers';

/** Settings that are kept from saving on purpose do not count. */
export function forgottenChanges({ slots, controls, isStarted }: Mirror): SettingsError[] {
  return (isStarted ? slots.all : [])
    .filter(({ property, source }) => !property.options.deep && source !== 'environment')
    .filter((slot) => controls.savesOnAssignment(slot.property) && slot.isChangedInPlace)
    .map(({ property: { label, name } }) => {
      const message = `${label} was changed in place, and that was not saved. Call saveSettings() after such a change, or use @persisted({ deep: true }).`;
      return new SettingsError('UNSAVED_CHANGE', message, { setting: name });
    });
}

function checkOpenBoxes(): void {
  for (const { owner } of peersAt<Connection>()) {
    const box = owner as Mirror;
    const { onProblem = warnAtOnce } = box.setup.options;
    for (const problem of forgottenChanges(box)) {
      try {
        onProblem(problem);
      } catch {
        warnAtOnce(problem);
      }
    }
  }
}

/** One listener serves every loaded copy of the library, as under `jest.resetModules()`. */
export function checkForgottenAtExit(): void {
  const shared = globalThis as Record<symbol, Set<() => void> | undefined>;
  const checks = (shared[Symbol.for('settings-box.exit-checks')] ??= new Set());
  if (checks.size === 0) process.on('exit', () => checks.forEach((check) => check()));
  checks.add(checkOpenBoxes);
}
