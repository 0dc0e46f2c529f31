import { declare, definitionError, outdatedDecorators } from '../schema/declarations';
import '../schema/decorator-hint';
import { checkPersistedOptions, type PersistedOptions } from '../schema/persisted-options';
import { SettingsSection } from '../schema/section';
import { boxObjectOf, SettingsBox } from './settings-box';

/**
 * A property decorator for both `experimentalDecorators` and standard decorators.
 *
 * @example
 * const secret: PersistedDecorator = persisted({ secret: true });
 */
export interface PersistedDecorator {
  (prototype: SettingsBox | SettingsSection, name: string): void;
  <Box extends SettingsBox | SettingsSection, Value>(
    field: undefined,
    context: ClassFieldDecoratorContext<Box, Value> & {
      name: string;
      private: false;
      static: false;
    },
  ): void;
  <Box extends SettingsBox | SettingsSection, Value>(
    accessor: ClassAccessorDecoratorTarget<Box, Value>,
    context: ClassAccessorDecoratorContext<Box, Value> & {
      name: string;
      private: false;
      static: false;
    },
  ): void;
}

/**
 * Makes a property of a `SettingsBox` or a `SettingsSection` a setting. Its initializer is the default.
 *
 * @example
 * class AppSettings extends SettingsBox {
 *   @persisted fontSize = 14;
 *   @persisted({ key: 'last-sync', type: () => Date }) lastSync?: Date;
 * }
 */
export const persisted = ((...args: unknown[]): unknown => {
  if (args.length > 1) return decorate({}, args);
  const options = checkPersistedOptions('@persisted', (args[0] ?? {}) as PersistedOptions);
  return (...use: unknown[]) => decorate(options, use);
}) as PersistedDecorator & ((options?: PersistedOptions) => PersistedDecorator);

function decorate(options: PersistedOptions, [target, context, descriptor]: unknown[]): unknown {
  return typeof context === 'object'
    ? decorateStandard(options, context as ClassMemberDecoratorContext)
    : decorateLegacy(
        options,
        target as object,
        context,
        descriptor as PropertyDescriptor | undefined,
      );
}

function decorateLegacy(
  options: PersistedOptions,
  prototype: object,
  name: unknown,
  descriptor?: PropertyDescriptor,
): void {
  const subject = `@persisted ${String(name)}`;
  if (typeof name !== 'string' || typeof prototype === 'function') throw notAProperty(subject);
  if (!(prototype instanceof SettingsSection || prototype instanceof SettingsBox)) {
    const owner = prototype.constructor.name;
    throw definitionError(
      subject,
      `is in ${owner}, which does not extend SettingsBox. Extend that or SettingsSection; for a field of a nested value, drop @persisted.`,
    );
  }
  // Only Babel describes a field.
  if (descriptor && !('initializer' in descriptor)) {
    throw definitionError(
      subject,
      'must be a plain field. With "experimentalDecorators", drop "accessor", "get" and "set".',
    );
  }

  declare(prototype, { name, options, form: descriptor ? 'babel' : 'legacy' });
}

function decorateStandard(
  options: PersistedOptions,
  context: ClassMemberDecoratorContext,
): unknown {
  const { kind, name, metadata } = context;
  const subject = `@persisted ${String(name)}`;
  const isProperty =
    (kind === 'field' || kind === 'accessor') && !context.static && !context.private;
  if (typeof name !== 'string' || !isProperty) throw notAProperty(subject);
  if (!metadata) throw outdatedDecorators(subject);

  declare(metadata, { name, options, form: kind });

  /** A section is plain data until a box takes it. */
  const inBox = (
    self: unknown,
    hook: 'beforeField' | 'afterField' | 'define',
    value?: unknown,
  ): void => {
    if (self instanceof SettingsSection) return;
    const object = boxObjectOf(self);
    object[hook](object.schema.byField.get(name)!, value);
  };
  if (kind === 'accessor') {
    // The object's own property hides this accessor from all but `super.name`.
    const accessor: ClassAccessorDecoratorResult<Record<string, unknown>, unknown> = {
      get() {
        return this[name];
      },
      set(value) {
        this[name] = value;
      },
      init(value): undefined {
        const plain = { value, writable: true, enumerable: true, configurable: true };
        if (this instanceof SettingsSection) Object.defineProperty(this, name, plain);
        inBox(this, 'define', value);
      },
    };
    return accessor;
  }

  context.addInitializer(function () {
    inBox(this, 'afterField');
  });
  return function (this: object, value: unknown): unknown {
    inBox(this, 'beforeField');
    return value;
  };
}

function notAProperty(subject: string): Error {
  return definitionError(
    subject,
    'must be an instance field with a string name: not static, #private, a method or a getter.',
  );
}
