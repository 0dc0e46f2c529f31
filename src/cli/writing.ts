/** The commands that change single settings. With the class, its own box validates and writes. */
import { SettingsError } from '../base/errors';
import {
  type Assignment,
  assignmentsFor,
  type BoxCore,
  changesOf,
  foreignPart,
  foreignValue,
  type Patch,
  RESERVED_KEYS,
  SectionState,
  type Setting,
  valueAt,
  withVersion,
} from '../internal';
import type { Json } from '../base/json';
import type { StoredData } from '../stores/store';
import { parsePath } from '../values/merge/path';
import { type Invocation, UsageError } from './arguments';
import { readText, valueFrom } from './input';
import { existingPlaces, placeFor, placeInClass } from './keys';
import { print } from './output';
import { checkStaysSealed } from './secrets';
import { SelectedDomain } from './selected-domain';
import { jsonAt, nameOf, patchFor } from './stored-parts';

export async function write({ flags, operands }: Invocation): Promise<void> {
  const [domain, key, given] = operands as [string, string, string];
  const selected = await SelectedDomain.of(flags, domain);
  if (RESERVED_KEYS.includes(parsePath(key)[0]!)) {
    throw new UsageError(`"${key}" belongs to the file format, and is not a setting.`);
  }
  const text = given === '-' ? (await readText('-')).replace(/\r?\n$/, '') : given;
  if (selected.layout) {
    const box = await selected.open('write');
    const known = placeInClass(selected, key);
    const { node, steps } = box.reader.locate(
      known ? [...known.node.setting.path, ...known.steps] : key,
      'write',
    );
    if (node instanceof SectionState) {
      throw new UsageError(
        `${key} is a section. Write one of its fields, such as ${node.children[0]!.setting.name}.`,
      );
    }
    // Where text is expected, `1` and `true` are text too.
    const jsonFor = (kind: string | undefined): Json =>
      flags.string || (kind === 'string' && !/^(".*"|null)$/.test(text)) ? text : valueFrom(text);
    const value =
      steps.length > 0
        ? foreignPart(node, steps, ({ shape, old }) => jsonFor(shape.kind ?? typeof old))
        : foreignValue(node, jsonFor(node.type.shape.kind));
    await assign(box, assignmentsFor(box.reader, { node, steps }, value, false));
  } else {
    const json = flags.string ? text : valueFrom(text);
    await writePatches(selected, (current) => [
      patchFor(current, placeFor(selected, current, key), json),
    ]);
  }
  print(flags, { written: [key] });
}

export async function remove({ flags, operands: [domain, key] }: Invocation): Promise<void> {
  const selected = await SelectedDomain.of(flags, domain);
  const data = await selected.readExisting();
  if (key === undefined) {
    await selected.store.remove(selected.address);
    return print(flags, { deleted: [...data.keys()] });
  }
  // An earlier key that stayed would bring an older value back.
  const places = existingPlaces(selected, data, key);
  const known = placeInClass(selected, key);
  if (known && places[0]!.steps.length > 0) {
    // Without its entry, a stored value would not show what the default has there.
    const box = await selected.open('delete');
    checkMaySave(box, known.node.setting);
    box.actions.reset([[...known.node.setting.path, ...known.steps]]);
    await box.actions.flush();
  } else {
    await selected.update((current) => {
      const present = places.filter((place) => jsonAt(current, place) !== undefined);
      const changes = changesOf(
        current,
        present.map((place) => patchFor(current, place, undefined)),
      );
      return selected.layout ? withVersion(changes, current, selected.layout.spec) : changes;
    });
  }
  print(flags, { deleted: places.map(nameOf) });
}

/** Assigns the values in one write, and waits for it. */
export async function assign(box: BoxCore, values: readonly Assignment[]): Promise<void> {
  for (const [{ setting }] of values) checkMaySave(box, setting);
  box.actions.assign(values, true);
  await box.actions.flush();
}

function checkMaySave({ controls }: BoxCore, setting: Setting): void {
  if (controls.maySave(setting)) return;
  throw new SettingsError(
    'INVALID_CALL',
    `${setting.label} is in excludedProperties: nothing saves it.`,
  );
}

/** Writes to the store directly, so that nothing is validated or encrypted. */
async function writePatches(
  selected: SelectedDomain,
  patchesOn: (current: StoredData) => Patch[],
): Promise<void> {
  await selected.update((current) => {
    const patches = patchesOn(current);
    for (const { path, json } of patches) checkStaysSealed(path, valueAt(current, path), json);
    return changesOf(current, patches);
  });
}
