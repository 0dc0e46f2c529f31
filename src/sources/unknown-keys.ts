/** Finds keys and variables that look as if they should set something, and do not. */
import { isTable } from '../values/merge/patches';
import { SettingsError, suggest } from '../base/errors';
import type { SettingsOptions } from '../schema/box-options';
import type { Setting } from '../schema/setting';
import { RESERVED_KEYS } from '../stores/reserved';
import { isObject } from '../values/kinds';
import { variablesOf } from './environment';
import type { Layer, Sources, TypedSetting } from './offers';

/** A section's settings and sections. */
export interface Branch {
  readonly setting?: Setting;
  readonly children: readonly (TypedSetting | (Branch & { readonly setting: Setting }))[];
}

const NOT_A_SECTION =
  'is one value. To set its fields one by one, mark it @persisted({ section: true }).';

/** A key that aims at a field of a whole value is always a problem; the others only under `unknownKeys`. */
export function unknownKeys(
  root: Branch,
  sources: Sources,
  options: SettingsOptions,
): SettingsError[] {
  const reportsAll = options.unknownKeys === 'report';
  const messages: string[] = [];

  function visit(
    branch: Branch,
    entries: Iterable<[string, unknown]>,
    layer: Layer,
    at: string[],
  ): void {
    const isStored = 'spec' in layer;
    const namesOf = ({ keys, field }: Setting): readonly string[] => (isStored ? keys : [field]);
    for (const [key, value] of entries) {
      const [first = '', ...rest] = isStored ? [key] : key.split('.');
      const child = branch.children.find(({ setting }) =>
        namesOf(setting).some(
          (name) =>
            name === key ||
            name === first ||
            (isStored && name.toLowerCase() === key.toLowerCase()),
        ),
      );
      const where = `${isStored ? layer.spec.location : sources.overrides.includes(layer) ? 'overrides' : 'defaults'}: "${[...at, key].join('.')}"`;
      const isDotted = rest.length > 0 && child?.setting.field !== key;
      if (value === undefined || (at.length === 0 && [...RESERVED_KEYS, '$schema'].includes(key)))
        continue;
      if (!child) {
        const known = branch.children.map(({ setting }) => namesOf(setting)[0]!);
        if (reportsAll) messages.push(`${where} matches no setting. ${suggest(first, known)}`);
      } else if ('children' in child) {
        const inner = isDotted ? { [rest.join('.')]: value } : value;
        const hasFields = isStored ? isTable(inner as never) : isObject(inner);
        if (hasFields) visit(child, Object.entries(inner as object), layer, [...at, first]);
      } else if (isDotted) {
        messages.push(`${where} has no effect, because ${child.setting.label} ${NOT_A_SECTION}`);
      }
    }
  }

  for (const layer of [...sources.overrides, sources.store, ...sources.defaults]) {
    if ('object' in layer) visit(root, Object.entries(layer.object), layer, []);
    else if (reportsAll) visit(root, layer.values.data, layer, []);
  }
  return messages.map((message) => new SettingsError('UNKNOWN_SETTING', message));
}

export function unknownVariables(
  root: Branch,
  { environment }: Sources,
  options: SettingsOptions,
): SettingsError[] {
  const owners = environment.owners();
  const isStray = (name: string): boolean =>
    Boolean(environment.all[name]) && !owners.has(name) && !owners.has(name.replace(/_FILE$/, ''));
  const messages = new Map<string, string>();

  function visit({ children }: Branch): void {
    for (const child of children) {
      const { setting } = child;
      if ('children' in child) {
        const [name] = variablesOf(setting, options).filter(isStray);
        if (name)
          messages.set(
            name,
            `has no effect, because ${setting.label} is a section. Set its fields' variables, which start with ${name}_.`,
          );
        visit(child);
        continue;
      }
      for (const field of owners.size > 0 ? (child.type.shape.fields?.keys() ?? []) : []) {
        const asField = { field, parent: setting, options: {} } as Setting;
        for (const name of variablesOf(asField, options).filter(isStray)) {
          messages.set(name, `has no effect, because ${setting.label} ${NOT_A_SECTION}`);
        }
      }
    }
  }

  if (owners.size > 0) visit(root);
  const prefix = options.unknownKeys === 'report' && options.envPrefix?.replace(/_?$/, '_');
  for (const name of prefix ? Object.keys(environment.all) : []) {
    if (!name.startsWith(prefix as string) || !isStray(name) || messages.has(name)) continue;
    messages.set(name, `matches no setting. ${suggest(name, [...owners.keys()])}`);
  }
  return [...messages].map(
    ([name, text]) => new SettingsError('UNKNOWN_SETTING', `The variable ${name} ${text}`),
  );
}
