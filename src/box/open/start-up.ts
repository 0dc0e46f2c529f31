/**
 * The checks that can stop a box from starting, and the messages for bad values that do not stop
 * it.
 */
import { SettingsError, SettingsValidationError } from '../../base/errors';
import { SplitData } from '../../domain/split/split-data';
import { checkWritable } from '../../domain/version';
import { definitionError } from '../../schema/declarations';
import { checkSection, notASection } from '../../schema/section';
import type { Setting } from '../../schema/setting';
import { variablesOf } from '../../sources/variable-names';
import type { Fault } from '../../sources/choice';
import { isOverride } from '../../sources/offers';
import type { Resolution } from '../../sources/resolve';
import { outline, preview } from '../../values/value-error';
import { noSecretKey } from '../messages';
import { SectionState, type SettingState } from '../tree';
import type { BoxReader } from '../box-reader';
import { breachesWith } from '../rules/breaches';

/** Throws for what shows only once the defaults are known. */
export function checkDefinitions({ children }: SectionState): void {
  for (const child of children) {
    if (child instanceof SectionState) {
      checkSection(child.setting, child.fields);
      checkDefinitions(child);
      continue;
    }
    const { setting, type } = child;
    if (setting.options.section || setting.options.fields) throw notASection(setting);
    if (setting.options.secret === 'external') checkExternal(setting);
    if (!setting.rules.some((rule) => rule.type === 'nestedValidation')) continue;
    // Nested rules belong to a class. Without one, class-validator would let anything pass.
    if (type.shape.type ?? type.shape.item?.type ?? type.shape.toClass) continue;
    throw definitionError(
      setting.label,
      'has @ValidateNested, but its class is not known. Add @persisted({ type: () => TheClass }).',
    );
  }
}

/** A secret that comes from outside is never stored, and so needs no key. */
export function checkNeedsNoKey(resolutions: ReadonlyMap<SettingState, Resolution>): void {
  for (const [{ setting }, { source, faults }] of resolutions) {
    const isGiven = isOverride(source) || faults.some(({ offer }) => isOverride(offer.source));
    if (setting.options.secret === true && !isGiven) throw noSecretKey(setting);
  }
}

/** Throws one error for all bad variables and overrides, and all required settings without a value. */
export function checkRequirements(
  reader: BoxReader,
  resolutions: ReadonlyMap<SettingState, Resolution>,
  isAssigned: (state: SettingState) => unknown,
): void {
  const isLenient = reader.options.invalidEnv === 'report';
  const stopsStart = ({ offer }: Fault): boolean =>
    isOverride(offer.source) && !(isLenient && (offer.source === 'environment' || offer.variables));
  const bad: Fault[] = [];
  const empty = new Set<SettingState>();
  for (const [state, { value, faults }] of resolutions) {
    const own = faults.length > 0 ? faults.filter(stopsStart) : faults;
    bad.push(...own);
    if (
      own.length === 0 &&
      (value ?? null) === null &&
      mayBeRequired(state, reader) &&
      !isAssigned(state)
    )
      empty.add(state);
  }
  const missing = [...breachesWith(reader, resolutions, empty).keys()].map((node) => {
    const [variable] = variablesOf(node.setting, reader.options);
    const [cause] = problemsOf(node as SettingState, resolutions.get(node as SettingState)!, true);
    const way = variable ? `set ${variable}` : 'give it a default, or store a value';
    return `${node.setting.name} is required and has no value: ${way}.${cause ? ` (${cause.message})` : ''}`;
  });
  bad.sort(byType);
  const reasons = [...new Set(bad.map((fault) => located(fault, true))), ...missing];
  if (reasons.length === 0) return;
  const message = [`${reader.schema.label} cannot start:`, ...reasons].join('\n  - ');
  throw new SettingsValidationError('INVALID_ENVIRONMENT', message, { reasons });
}

/**
 * A setting without a value stops construction only if it says so with `@IsDefined`, or if the
 * environment can supply it. Any other could never be given its first value.
 */
function mayBeRequired({ setting }: SettingState, { options }: BoxReader): boolean {
  const { rules } = setting;
  return rules.some(({ type }) => type === 'isDefined') || variablesOf(setting, options).length > 0;
}

/** Finding a problem's line reads the file again, which is too much for thousands of them. */
const MAX_LOCATED = 20;

/** One problem for each fault, those of type first. What concerns a whole section is told once. */
export function problemsAmong(
  faulty: readonly (readonly [SettingState, Resolution])[],
): SettingsError[] {
  const told = new Set<string>();
  const isNew = ({ offer, reason }: Fault): boolean =>
    told.size < told.add(`${offer.origin} ${reason}`).size;
  return faulty
    .toSorted(([, a], [, b]) => byType(a.faults[0]!, b.faults[0]!))
    .flatMap(([state, resolution]) => {
      const faults = resolution.faults.filter(isNew);
      return problemsOf(state, { ...resolution, faults }, told.size - faults.length < MAX_LOCATED);
    });
}

function byType(a: Fault, b: Fault): number {
  return Number(a.isBreach ?? false) - Number(b.isBreach ?? false);
}

function problemsOf(
  { setting }: SettingState,
  resolution: Resolution,
  findsLines: boolean,
): SettingsError[] {
  const { source, origin, value, faults, taken = [] } = resolution;
  const isHidden = setting.options.secret || taken.some((offer) => offer.isHidden);
  const shown = isHidden ? '' : `, ${source === 'default' ? preview(value) : outline(value)}`;
  const fallback = source === 'default' ? 'the default' : `the value from ${origin ?? source}`;
  return faults.map((fault) => {
    const { offer, code } = fault;
    const inPart =
      code === 'WRONG_SECRET_KEY'
        ? 'Using the earlier value that this key opens'
        : 'Using the rest';
    const isKept = taken.some(({ isLastGood, origin }) => isLastGood && origin === offer.origin);
    const instead = isKept ? 'Keeping the last value' : `Using ${fallback}${shown}`;
    const isInPart = taken.includes(offer) || (offer.isPart && !isKept && taken.length > 0);
    const outcome = isInPart ? inPart : instead;
    const message = `${located(fault, findsLines)} ${outcome}${offer.locate ? '; the stored value is unchanged' : ''}.`;
    const usual = offer.source === 'environment' ? 'INVALID_ENVIRONMENT' : 'INVALID_STORED_VALUE';
    return new SettingsError(code ?? usual, message, { setting: setting.name });
  });
}

function located({ offer, reason }: Fault, findsLine: boolean): string {
  if (!offer.locate) return reason;
  try {
    return `${findsLine ? offer.locate() : offer.origin}: ${reason}`;
  } catch {
    return `${offer.origin}: ${reason}`;
  }
}

function checkExternal({ label, options: { store, saveDefault }, parent }: Setting): void {
  // A section may hand its options down to all its fields.
  const around = parent?.options;
  const option =
    store !== around?.store ? 'store' : saveDefault && !around?.saveDefault && 'saveDefault';
  if (!option) return;
  throw definitionError(
    label,
    `is an external secret, which is never stored, and has the option ${option}. Drop one of the two.`,
  );
}

/** Tells of values in a store that their setting has left, and of data that this release may not write. */
export function reportStateOfDomain({ connection, sources, report }: BoxReader): void {
  const { domain, spec } = connection;
  SplitData.of(domain.data)?.problems(spec.address).forEach(report);
  try {
    checkWritable(sources.data, spec.version, spec.location);
  } catch (error) {
    report(error as SettingsError);
  }
}
