/** For tools that work on a class's stored data without opening it: where that is, and what it holds. */
import type { BoxCore } from '../box/box-core';
import type { DomainSpec } from '../domain/domain-spec';
import type { SettingsOptions } from '../schema/box-options';
import { schemaOf } from '../schema/class-schema';
import { MemoryStore } from '../stores/memory';
import { optionsFor, secrecyOf, specFor } from '../box/open/locate';
import { withRequest } from '../box/open/opening';
import { boxObjectOf, type SettingsBox } from './settings-box';
import { SectionState, statesIn } from '../box/tree';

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
 * class is constructed up to its last initializer.
 *
 * @param forced Options that win over the class's.
 */
export function layoutOf(type: BoxClass, forced: SettingsOptions): ClassLayout {
  const schema = schemaOf(type);
  let given: SettingsOptions = {};
  let root: SectionState | undefined;
  const onOptions = (options: SettingsOptions): void => void (given = options);
  const onWhole = (tree: SectionState): never => {
    root = tree;
    throw new SeenEnough();
  };
  try {
    const request = {
      type,
      onOptions,
      onWhole,
      canWait: false,
      forced: { env: {}, onProblem(): void {} },
    };
    withRequest(request, () => boxObjectOf(new type()).finish());
  } catch {
    // A constructor that needs arguments leaves us with what the decorators say.
  }
  const options = { ...optionsFor(schema, given), ...forced };
  const isWhole = root !== undefined;
  root ??= new SectionState(schema.properties, options.plainJson ?? false);
  const box = { schema, options, isWhole, settings: statesIn(root).map(({ setting }) => setting) };
  return { spec: { ...specFor(box), ...secrecyOf(box) }, options, root, mayMissSecrets: !isWhole };
}

/** A box that shows the class's initializers: no real store is opened, and no real key is needed. */
export function blankBoxOf(type: BoxClass, given: SettingsOptions): BoxCore {
  const nothing = { env: {}, overrides: [], defaults: [], store: new MemoryStore() };
  const forced = { ...given, ...nothing, secretKey: new Uint8Array(32) };
  const request = { type, forced, hasOneStore: true, canWait: false };
  return withRequest(request, () => boxObjectOf(new type()).finish());
}
