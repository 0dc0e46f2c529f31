/** Finds keys and variables that look as if they should set something, and do not. */
import { isTable, valueAt } from '../values/merge/patches';
import { SettingsError, suggest } from '../base/errors';
import type { SettingsOptions } from '../schema/box-options';
import type { Setting } from '../schema/setting';
import { RESERVED_KEYS } from '../stores/reserved';
import { isObject } from '../values/kinds';
import { mayHaveParts, namesKnownKey } from './parts';
import { isEmpty } from './stored-values';
import { asVariable, variablesOf } from './variable-names';
import type { Layer, Sources, TypedSetting } from './offers';

/** A section's settings and sections. */
export interface Branch {
  readonly setting?: Setting;
  readonly children: readonly Child[];
}

type Child = TypedSetting | (Branch & { readonly setting: Setting });

const NOT_A_PATH =
  "has no effect, because in the box's own store a dot does not make a path. Nest the keys, as in " +
  '{ "a": { "b": 1 } }.';

const NO_PARTS = 'is not known to be an object, a list or a Map, so no path leads into it.';

/** A key that aims at a setting and misses it is always a problem; the others only under `unknownKeys`. */
export function unknownKeys(
  root: Branch,
  sources: Sources,
  options: SettingsOptions,
): SettingsError[] {
  const reportsAll = options.unknownKeys === 'report';
  const messages: string[] = [];

  function tell(layer: Layer, path: readonly string[], text: string): void {
    const option = sources.overrides.includes(layer) ? 'overrides' : 'defaults';
    messages.push(`${'spec' in layer ? layer.spec.location : option}: "${path.join('.')}" ${text}`);
  }

  /** @param isDotted `entries` is the rest of a key that has led here with a dot. */
  function visit(
    branch: Branch,
    entries: Iterable<readonly [string, unknown]>,
    layer: Layer,
    at: readonly string[],
    isDotted = false,
  ): void {
    const isStored = 'spec' in layer;
    // Its class may have a field that is only declared, and leaves no trace in the compiled code.
    const isOpenEnded =
      layer === sources.store &&
      !isDotted &&
      (branch.setting?.options.section || branch.setting?.isImplicit);
    for (const [key, value] of entries) {
      if (!reportsAll && !isDotted && !isOpenEnded && !isObject(value) && !key.includes('.'))
        continue;
      if (value === undefined || (at.length === 0 && [...RESERVED_KEYS, '$schema'].includes(key)))
        continue;
      const [child, rest] = childFor(branch, key, isStored) ?? [];
      const isIdle = layer === sources.store && (isDotted || rest !== undefined);
      if (child && 'children' in child && rest !== undefined) {
        visit(child, [[rest, value]], layer, [...at, key.slice(0, -rest.length - 1)], true);
      } else if (
        child &&
        isIdle &&
        (rest === undefined || ('type' in child && mayHaveParts(child)))
      ) {
        tell(layer, [...at, key], NOT_A_PATH);
      } else if (!child && isOpenEnded) {
        const advice = `The class gives no sign of such a field: give it a default, or a rule such as @IsOptional(). ${nearest(branch, key, true)}`;
        tell(layer, [...at, key], `matches no setting. ${advice}`);
      } else if (!child || isIdle) {
        const advice = reportsAll && nearest(branch, key, isStored);
        if (advice) tell(layer, [...at, key], `matches no setting. ${advice}`);
      } else if ('children' in child) {
        const hasFields = isStored ? isTable(value as never) : isObject(value);
        if (hasFields) visit(child, Object.entries(value as object), layer, [...at, key]);
        // The fields under an earlier key are in use, so none of them tells of what is under the present one.
        const present = [...at, child.setting.keys[0]!];
        const json =
          isStored && hasFields && key !== present.at(-1)
            ? valueAt(layer.values.data, present)
            : undefined;
        if (json !== undefined && !isTable(json) && !isEmpty(json))
          tell(
            layer,
            present,
            `has no effect, because ${child.setting.label} is a section, so an object is expected.`,
          );
      } else if (rest !== undefined && !mayHaveParts(child)) {
        tell(layer, [...at, key], `has no effect, because ${child.setting.label} ${NO_PARTS}`);
      }
    }
  }

  for (const layer of [...sources.overrides, sources.store, ...sources.defaults]) {
    visit(root, 'object' in layer ? Object.entries(layer.object) : layer.values.data, layer, []);
  }
  return messages.map((message) => new SettingsError('UNKNOWN_SETTING', message));
}

/** The child that `key` names or starts with, and what follows the dot in that case. */
function childFor(
  { children }: Branch,
  key: string,
  isStored: boolean,
): [Child, string?] | undefined {
  const exact = children.find(({ setting }) => namesOf(setting, isStored).includes(key));
  if (exact) return [exact];
  const spelling = (text: string): string => (isStored ? text.toLowerCase() : text);
  for (let end = key.length; end > 0; end = key.lastIndexOf('.', end - 1)) {
    const start = spelling(key.slice(0, end));
    const child = children.find(({ setting }) =>
      namesOf(setting, isStored).some((name) => spelling(name) === start),
    );
    if (child) return end === key.length ? [child] : [child, key.slice(end + 1)];
  }
  return undefined;
}

function nearest({ children }: Branch, key: string, isStored: boolean): string {
  const known = children.map(({ setting }) => namesOf(setting, isStored)[0]!);
  return suggest(key.split('.')[0]!, known);
}

function namesOf({ keys, field }: Setting, isStored: boolean): readonly string[] {
  return isStored ? keys : [field];
}

export function unknownVariables(
  root: Branch,
  { environment }: Sources,
  options: SettingsOptions,
): SettingsError[] {
  const strays = environment.strays();
  if (strays.length === 0) return [];
  const prefix = options.unknownKeys === 'report' && options.envPrefix?.replace(/_?$/, '_');
  const sections = new Map<string, Setting>();
  (function visit({ children }: Branch): void {
    for (const child of children) {
      if (!('children' in child)) continue;
      for (const name of variablesOf(child.setting, options)) sections.set(name, child.setting);
      visit(child);
    }
  })(root);

  function faultOf(name: string): string | undefined {
    const section = sections.get(name);
    if (section) {
      return `has no effect, because ${section.label} is a section. Set its fields' variables, which start with ${name}_.`;
    }
    for (let end = name.length; (end = name.lastIndexOf('_', end - 1)) > 0;) {
      const [start, rest] = [name.slice(0, end), name.slice(end + 1)];
      const owner = environment.ownerOf(start);
      if (owner && rest.startsWith('_')) {
        const { setting, type } = owner;
        if (!mayHaveParts(owner)) return `has no effect, because ${setting.label} ${NO_PARTS}`;
        const step = rest.slice(1).split('__')[0]!;
        const isField = (one: string): boolean =>
          namesKnownKey({ setting, type, steps: [one], isVariable: true });
        const isMisspelt =
          prefix && type.shape.type && ![step, step.replace(/_FILE$/, '')].some(isField);
        return isMisspelt
          ? `matches no field that the default of ${setting.label} has.`
          : undefined;
      }
      if ([...(owner?.type.shape.fields?.keys() ?? [])].map(asVariable).includes(rest)) {
        return `has no effect, because ${owner!.setting.label} is one value. Its field is set by ${start}__${rest}.`;
      }
    }
    if (!prefix || !name.startsWith(prefix)) return undefined;
    return `matches no setting. ${suggest(name, environment.declaredNames())}`;
  }

  return strays.flatMap((name) => {
    const fault = faultOf(name);
    return fault ? new SettingsError('UNKNOWN_SETTING', `The variable ${name} ${fault}`) : [];
  });
}
