/** For tools that work on a class's stored data without opening it: where that is, and what it holds. */
import { redirect } from '../domain/redirect';
import type { DomainSpec } from '../domain/domain-spec';
import type { SettingsOptions } from '../schema/box-options';
import { schemaOf } from '../schema/class-schema';
import { isDeclaredAnywhere } from '../schema/unseen-sections';
import { MemoryStore } from '../stores/memory';
import { optionsFor, specFor } from '../box/open/connection';
import { withRequest } from '../box/open/opening';
import { boxObjectOf, type SettingsBox } from './settings-box';
import { SectionState } from '../box/tree';

/** A settings class, whatever its constructor takes. */
export type BoxClass<Box extends SettingsBox = SettingsBox> = new (...args: never[]) => Box;

export interface ClassLayout {
  readonly spec: DomainSpec;
  readonly options: SettingsOptions;
  /** The tree of settings, without stored values. */
  readonly root: SectionState;
  /** The class could not be constructed, and may have a section with a secret that `root` lacks. */
  readonly mayMissSecrets: boolean;
}

class SeenEnough extends Error {}

/**
 * Only a constructor shows the options that it passes on, and only initializers show sections. So the
 * class is constructed, on a store in memory, and no further than is needed.
 *
 * @param forced Options that win over the class's.
 */
export function layoutOf(type: BoxClass, forced: SettingsOptions): ClassLayout {
  const schema = schemaOf(type);
  let given: SettingsOptions = {};
  let root: SectionState | undefined;
  const onOptions = (options: SettingsOptions): void => {
    given = options;
    if (!isDeclaredAnywhere('section')) throw new SeenEnough();
  };
  const { replace } = redirect;
  const nowhere = new MemoryStore();
  redirect.replace = (): MemoryStore => nowhere;
  try {
    const sealedOff = {
      env: {},
      overrides: [],
      secretKey: new Uint8Array(32),
      onProblem(): void {},
    };
    const request = {
      type,
      onOptions,
      canWait: false,
      forced: { domain: 'outline', ...sealedOff },
    };
    const box = withRequest(request, () => boxObjectOf(new type()).finish());
    void box.close();
    ({ root } = box.reader);
  } catch {
    // A constructor that needs arguments leaves us with what the decorators say.
  } finally {
    redirect.replace = replace;
  }
  const options = { ...optionsFor(schema, given), ...forced };
  const mayMissSecrets = !root && isDeclaredAnywhere('secret');
  root ??= new SectionState(schema.properties, options.plainJson ?? false);
  return { spec: specFor(schema, options), options, root, mayMissSecrets };
}
