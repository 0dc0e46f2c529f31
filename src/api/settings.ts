import { checkSettingsOptions, type SettingsOptions } from '../schema/box-options';
import { classDeclarations, definitionError, wrappers } from '../schema/declarations';
import { boxObjectOf, SettingsBox } from './settings-box';

/**
 * Sets a class's options. Subclasses inherit all of them but `domain` and `renamedFrom`.
 *
 * @example
 * @settings({ domain: 'config', writeDelay: 200 })
 * class AppSettings extends SettingsBox {
 *   @persisted theme = 'light';
 * }
 */
export function settings(
  options: SettingsOptions = {},
): <Type extends abstract new (...args: never[]) => SettingsBox>(
  type: Type,
  context?: ClassDecoratorContext,
) => Type {
  if (typeof options === 'function') {
    throw definitionError('@settings', 'needs parentheses: @settings({ ... }) or @settings().');
  }
  const checked = checkSettingsOptions('@settings', options);
  return (type, context) => {
    if (!(type.prototype instanceof SettingsBox)) {
      throw definitionError(`@settings is on ${type.name},`, 'which does not extend SettingsBox.');
    }
    classDeclarations.set(type, { options: checked, name: context?.name });
    return wrap(type as unknown as typeof SettingsBox) as unknown as typeof type;
  };
}

/** A subclass knows for certain when construction ends, and can hand out the box without a Proxy. */
function wrap(type: typeof SettingsBox): typeof SettingsBox {
  const wrapper = class extends type {
    constructor(...args: []) {
      super(...args);
      if (new.target !== wrapper) return;
      return boxObjectOf(this).finish().object as this;
    }
  };
  wrappers.add(wrapper);
  return Object.defineProperty(wrapper, 'name', { value: type.name });
}
