/** Decides whether a class's instances need a Proxy. See surface.ts for the two forms. */
import { CONTROL_NAMES } from '../controls';
import { wrappers } from '../declare/declarations';
import type { Definition } from '../declare/definition';
import type { ClassSource } from './class-source';

/** `scaffold` is a Proxy for the constructors only, around accessors that the user gets. */
type Form = 'accessors' | 'scaffold' | 'proxy';

const forms = new WeakMap<Definition, Form>();

export function formOf(definition: Definition, sources: readonly ClassSource[]): Form {
  if (!forms.has(definition)) forms.set(definition, chooseForm(definition, sources));
  return forms.get(definition)!;
}

/** Both tests err on the side of the Proxy, which is always right. */
function chooseForm({ levels }: Definition, sources: readonly ClassSource[]): Form {
  const knowsItsEnd = wrappers.has(levels.at(-1)!.type);
  // A plain field is announced by two hooks. Only `@settings` could tell that the second never came.
  const announced = knowsItsEnd ? ['accessor', 'field'] : ['accessor'];
  const inherited = new Set<string>(CONTROL_NAMES);
  const announcesAllFields = levels.every(({ declarations }, level) => {
    const { text } = sources[level]!;
    const words = text.match(/(?<![.\w$\x80-\uffff])[\w$\x80-\uffff]+/g) ?? [];
    const mayOverride = words.some((word) => inherited.has(word) && !declarations.has(word));
    for (const name of declarations.keys()) inherited.add(name);
    const isStandard = [...declarations.values()].every(
      ({ form, name }) => announced.includes(form) && /^[\w$]+$/.test(name),
    );
    return text !== '' && isStandard && !mayOverride;
  });
  if (announcesAllFields) return 'accessors';

  // `@settings` can hand out the target in the end, if no code can tell that from the Proxy: `this`
  // is only ever followed by a property's name, and no #private member is installed on it.
  const canBeSwapped = levels.every(({ type }, level) => {
    const { text } = sources[level]!;
    const holdsThis = /\.#|\bthis\b(?!\s*(\.|,\s*["']))/.test(text);
    return wrappers.has(type) || (text !== '' && !holdsThis);
  });
  return canBeSwapped && knowsItsEnd ? 'scaffold' : 'proxy';
}
