/** One atomic write to a store, with all that has to happen before it so that nothing is lost. */
import { storeError } from '../../base/errors';
import { jsonEqual } from '../../base/json';
import { type Resumable, wait } from '../../base/resumable';
import type { StoredChanges, StoredData } from '../../stores/store';
import { changesOf, type Patch, type StoredPath } from '../../values/merge/patches';
import type { DomainSpec } from '../domain-spec';
import { isOutdated, readCurrent } from '../due-changes';
import { SplitData } from '../split/split-data';
import type { UpdateContext } from '../split/split-update';
import { checkWritable, withVersion } from '../version';
import { type Plan, type Reject, scrubListOf } from './plan';
import { scrubCompanions } from './scrub';
import { setAside } from './set-aside';

/** Thrown under the lock to leave it, do other work in the store, and come back. */
class Detour extends Error {
  constructor(readonly steps: Resumable<unknown>) {
    super('what had to be done first, such as a migration, could not be saved');
  }
}

/** A write needs three at most, unless other writers keep changing the data. */
const MAX_DETOURS = 10;

/** Returns the data after the write. An error from `makePlan` comes out as it is. */
export function* guardedUpdate(
  spec: DomainSpec,
  makePlan: (current: StoredData) => Plan,
  context: UpdateContext,
): Resumable<StoredData> {
  const { store, address, location, version } = spec;
  const kept: Patch[] = [];
  const scrubbed: Patch[] = [];
  let plan: Plan;
  const paths = (): StoredPath[] => plan.patches.map(({ path }) => path);
  let thrown: { error: unknown } | undefined;

  const change = (current: StoredData): StoredChanges => {
    if (isOutdated(current, spec)) throw new Detour(readCurrent(spec, context, true));
    checkWritable(current, version, location);
    try {
      plan = makePlan(current);
    } catch (error) {
      thrown = { error };
      throw error;
    }
    const hidden = SplitData.of(current)?.hidden(paths());
    const rejects = takeNew(hidden ? [...plan.rejects, ...hidden] : plan.rejects, kept);
    if (rejects.length > 0) throw new Detour(setAside(spec, rejects, context));
    const secrets = takeNew(plan.plainSecrets, scrubbed);
    if (secrets.length > 0) throw new Detour(scrubCompanions(spec, secrets, current));
    return withVersion(changesOf(current, plan.patches), current, spec, !plan.isUnasked);
  };

  try {
    for (let detours = 0; ; detours++) {
      try {
        const scrub = scrubbed.length > 0 ? scrubListOf(scrubbed) : undefined;
        // Quicker than a spread, and this runs for every assignment.
        const own: UpdateContext = Object.assign({ scrub, paths }, context);
        return yield* wait(store.update(address, change, own));
      } catch (error) {
        if (!(error instanceof Detour) || detours === MAX_DETOURS) throw error;
        yield* error.steps;
      }
    }
  } catch (error) {
    throw thrown ? thrown.error : storeError('WRITE_FAILED', location, error);
  }
}

/**
 * Those of `patches` that are not in `seen` yet, to which they are added. A queued write may replace
 * what an earlier one has sealed, and that is sealed anew in each round.
 */
function takeNew<T extends Patch & Pick<Reject, 'secrets'>>(
  patches: readonly T[],
  seen: Patch[],
): T[] {
  return patches.filter((patch) => {
    const meaning = patch.secrets ? patch.secrets.meaningOf(patch) : patch.json;
    const isSame = ({ path, json }: Patch): boolean =>
      jsonEqual(path, patch.path) && jsonEqual(json, meaning);
    return !seen.some(isSame) && seen.push({ path: patch.path, json: meaning });
  });
}
