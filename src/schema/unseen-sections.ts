/**
 * Only an initializer shows that a property is a section. So until a class's first box has started,
 * the class may have settings that its schema does not list. Some work cannot wait for that, such as
 * fetching the secret key or wording a problem with the file. It asks here, and assumes the worst of
 * what any class in the process has declared.
 */
import type { ClassSchema } from './class-schema';
import type { PersistedOptions } from './persisted-options';

/** A section at all, or a field of one that is secret or has a store of its own. */
type Feature = 'section' | 'secret' | 'store';

const declared = new Set<Feature>();
const started = new WeakSet<ClassSchema>();

/** For each use of `@persisted`. */
export function noteFeatures(options: PersistedOptions, mayBeInSection: boolean): void {
  if (mayBeInSection || options.section) declared.add('section');
  if (mayBeInSection && options.secret) declared.add('secret');
  if (mayBeInSection && options.store) declared.add('store');
}

/** A box of the class has started, so its schema is complete. */
export function noteSectionsSeen(schema: ClassSchema): void {
  started.add(schema);
}

export function isDeclaredAnywhere(feature: Feature): boolean {
  return declared.has(feature);
}

export function mayHaveUnseen(schema: ClassSchema, feature: Feature): boolean {
  return declared.has(feature) && !started.has(schema);
}
