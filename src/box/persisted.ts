import {
  checkPersistedOptions,
  declare,
  definitionError,
  outdatedDecorators,
  type PersistedOptions,
} from './declare/declarations';
import './declare/decorator-hint';
import type { Property } from './declare/definition';
import { type Surface, surfaceOf } from './intercept/surface';
import { SettingsBox } from './settings-box';

/** A property decorator for both `experimentalDecorators` and standard decorators. */
export interface PersistedDecorator {
  (prototype: SettingsBox, name: string): void;
  <Box extends SettingsBox, Value>(
    field: undefined,
    context: ClassFieldDecoratorContext<Box, Value> & {
      name: string;
      private: false;
      static: false;
    },
  ): void;
  <Box extends SettingsBox, Value>(
    accessor: ClassAccessorDecoratorTarget<Box, Value>,
    context: ClassAccessorDecoratorContext<Box, Value> & {
      name: string;
      private: false;
      static: false;
    },
  ): void;
}

/**
 * Makes a property of a `SettingsBox` a setting. Its initializer is the default.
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
  if (!(prototype instanceof SettingsBox)) {
    const owner = prototype.constructor.name;
    throw definitionError(
      subject,
      `is in ${owner}, which does not extend SettingsBox. Extend it or, for a field of a nested value, drop @persisted.`,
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

  const find = (box: unknown): [Surface, Property] => {
    const surface = surfaceOf(box);
    return [surface, surface.state.definition.byName.get(name)!];
  };
  if (kind === 'accessor') {
    // The box's own property hides this accessor from all but `super.name`.
    const accessor: ClassAccessorDecoratorResult<Record<string, unknown>, unknown> = {
      get() {
        return this[name];
      },
      set(value) {
        this[name] = value;
      },
      init: function init(value): undefined {
        const [surface, property] = find(this);
        surface.define(property, value, init);
      },
    };
    return accessor;
  }

  context.addInitializer(function () {
    const [surface, property] = find(this);
    surface.afterField(property);
  });
  return function (this: object, value: unknown): unknown {
    const [surface, property] = find(this);
    surface.beforeField(property);
    return value;
  };
}

function notAProperty(subject: string): Error {
  return definitionError(
    subject,
    'must be an instance field with a string name: not static, #private, a method or a getter.',
  );
}
