/** What the decorators record, class by class. */
import { SettingsError } from '../base/errors';
import { noteSettingsClass } from '../values/adapters/transformer-copies';
import type { Class } from '../values/kinds';
import type { SettingsOptions } from './box-options';
import type { PersistedOptions } from './persisted-options';

/** One use of `@persisted`. */
export interface Declaration {
  readonly name: string;
  readonly options: PersistedOptions;
  /** `field` and `accessor` are standard decorators; `babel` is Babel's legacy mode. */
  readonly form: 'legacy' | 'babel' | 'field' | 'accessor';
}

/** One use of `@settings`. */
export interface ClassDeclaration {
  readonly options: SettingsOptions;
  /** The name in the source code, where the decorator was told. */
  readonly name?: string;
}

// TypeScript gives standard decorators their `metadata` object only if this symbol exists. The
// value is the one that esbuild, SWC and Babel fall back on.
const METADATA = ((Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata'));

/** Keyed by prototype for legacy decorators, and by metadata object for standard ones. */
const declarations = new WeakMap<object, Declaration[]>();

export const classDeclarations = new WeakMap<object, ClassDeclaration>();

/** The subclasses that `@settings` puts in a class's place. */
export const wrappers = new WeakSet<object>();

/** The classes that others extend: `SettingsBox` and `SettingsSection`. */
export const baseClasses = new WeakSet<object>();

export function declare(owner: object, declaration: Declaration): void {
  if (!declarations.has(owner)) {
    declarations.set(owner, []);
    noteSettingsClass(
      Object.hasOwn(owner, 'constructor') ? (owner.constructor as Class) : undefined,
    );
  }
  declarations.get(owner)!.push(declaration);
}

/** What `type` itself declares, without what it inherits. */
export function declarationsOf(type: Class): Declaration[] {
  const metadata = Object.getOwnPropertyDescriptor(type, METADATA)?.value as object | undefined;
  return [type.prototype as object, metadata].flatMap(
    (owner) => (owner && declarations.get(owner)) ?? [],
  );
}

export function definitionError(subject: string, problem: string): SettingsError {
  return new SettingsError('INVALID_DEFINITION', `${subject} ${problem}`);
}

export function outdatedDecorators(subject: string): SettingsError {
  return definitionError(
    subject,
    'needs decorators of November 2023: TypeScript 5.4, or version "2023-11" in Babel and SWC.',
  );
}
