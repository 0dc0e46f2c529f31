/** The commands that change single settings. With the class, its own box validates and writes. */
import { SettingsError } from '../base/errors';
import {
  type BoxCore,
  changesOf,
  foreignValue,
  type Patch,
  RESERVED_KEYS,
  SectionState,
  type SettingState,
  valueAt,
  withVersion,
} from '../internal';
import type { StoredData } from '../stores/store';
import { type Invocation, UsageError } from './arguments';
import { readText, valueFrom } from './input';
import { existingPaths, nodeFor, pathFor } from './keys';
import { print } from './output';
import { checkStaysSealed } from './secrets';
import { SelectedDomain } from './selected-domain';

export async function write({ flags, operands }: Invocation): Promise<void> {
  const [domain, key, given] = operands as [string, string, string];
  const selected = await SelectedDomain.of(flags, domain);
  if (RESERVED_KEYS.includes(key)) {
    throw new UsageError(`"${key}" belongs to the file format, and is not a setting.`);
  }
  const text = given === '-' ? (await readText('-')).replace(/\r?\n$/, '') : given;
  if (selected.layout) {
    const box = await selected.open('write');
    const node = box.reader.find(nodeFor(selected, key)?.setting.name ?? key, 'write');
    if (node instanceof SectionState) {
      throw new UsageError(
        `${key} is a section. Write one of its fields, such as ${node.children[0]!.setting.name}.`,
      );
    }
    // For a setting that holds text, `1` and `true` are text too.
    const isText =
      flags.string || (node.type.shape.kind === 'string' && !/^(".*"|null)$/.test(text));
    await assign(box, [[node, foreignValue(node, isText ? text : valueFrom(text))]]);
  } else {
    const json = flags.string ? text : valueFrom(text);
    await writePatches(selected, (current) => [{ path: pathFor(selected, current, key), json }]);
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
  const removals = existingPaths(selected, data, key).map((path) => ({ path, json: undefined }));
  await selected.update((current) => {
    const changes = changesOf(current, removals);
    return selected.layout ? withVersion(changes, current, selected.layout.spec) : changes;
  });
  print(flags, { deleted: removals.map(({ path }) => path.join('.')) });
}

/** Assigns the values in one write, and waits for it. */
export async function assign(
  box: BoxCore,
  values: readonly [SettingState, unknown][],
): Promise<void> {
  for (const [{ setting }] of values) {
    if (box.controls.maySave(setting)) continue;
    throw new SettingsError(
      'INVALID_CALL',
      `${setting.label} is in excludedProperties: nothing saves it.`,
    );
  }
  box.actions.assign(values, true);
  await box.actions.flush();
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
