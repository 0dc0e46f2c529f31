/** What the environment offers for a setting. */
import { type Environment, isBlank, type Variable } from './environment';
import { badOffer, type Offer, type Subject } from './offers';
import { mayHaveParts, namesKnownKey, strongestFirst, type Target } from './parts';
import { readingsOf } from './readings';
import { variablesOf } from './variable-names';

export function variableOffers(subject: Subject, environment: Environment): Offer[] {
  const { setting, type, taken } = subject;
  const names = variablesOf(setting, environment.options);
  const whole = offersAmong(subject, environment.lookUp(names), environment, taken);
  if (!mayHaveParts(subject)) return whole;
  const partFor = (rest: string): Target & { steps: string[] } => ({
    setting,
    type,
    steps: rest.split('__'),
    isVariable: true,
  });
  // With a field `keyFile`, APP_TLS__KEY_FILE is that field's, and not the file of `key`.
  const isPointer = (rest: string): boolean =>
    rest.endsWith('_FILE') && !namesKnownKey(partFor(rest));
  const rests = environment
    .partsOf(names)
    .map((rest) => (isPointer(rest) ? rest.slice(0, -5) : rest));
  const parts = strongestFirst(Array.from(new Set(rests), partFor)).flatMap((part) => {
    const rest = part.steps.join('__');
    const own = names.map((name) => `${name}__${rest}`);
    return offersAmong(
      part,
      environment.lookUp(own, isPointer(`${rest}_FILE`)),
      environment,
      taken,
    );
  });
  return [...parts, ...whole];
}

/** @param taken The offers that make up the setting's present value. */
function offersAmong(
  typed: Target,
  variables: readonly Variable[],
  environment: Environment,
  taken: readonly Offer[],
): Offer[] {
  const offers: Offer[] = [];
  for (const variable of variables) {
    const { name } = variable;
    const about = {
      source: 'environment',
      origin: name,
      subject: name,
      isPart: Boolean(typed.steps),
    } as const;
    const problem = rivalryOf(variable, variables) ?? serviceLinkIn(variable, typed);
    const content = problem ? { problem } : variable;
    if ('problem' in content) return [...offers, badOffer(about, `${name} ${content.problem}.`)];
    offers.push(...readingsOf(typed, content.text, about, environment.options.envIgnoreEmpty));
    // A variable that turns out to be unset gives way to the next name.
    if (offers.at(-1)?.isTentative !== false) continue;
    // A credential that is rotated to a bad value must not fall back on a default.
    const last = variable.isFile && taken.find(({ origin }) => origin === name);
    if (last) offers.push({ ...last, isLastGood: true, isTentative: true, isRetry: true });
    break;
  }
  return offers;
}

/** Listed names have an order. Two spellings of one name have none. */
function rivalryOf(variable: Variable, all: readonly Variable[]): string | undefined {
  const spelling = ({ name }: Variable): string => name.replace(/_+/g, '_').toUpperCase();
  const rival = all.find(
    (other) =>
      other !== variable &&
      !isBlank(other) &&
      spelling(other) === spelling(variable) &&
      Reflect.get(other, 'text') !== Reflect.get(variable, 'text'),
  );
  return rival && `and ${rival.name} differ; unset one of them`;
}

function serviceLinkIn(variable: Variable, { setting, type }: Target): string | undefined {
  const isLink =
    'text' in variable &&
    variable.name.endsWith('_PORT') &&
    /^(tcp|udp|sctp):\/\/\S+:\d+$/.test(variable.text);
  if (!isLink || (type.shape.kind ?? 'number') !== 'number' || setting.options.parseEnv) {
    return undefined;
  }
  return (
    'holds a URL, which Kubernetes puts there for a service of that name. ' +
    'Set the variable in the pod, set "enableServiceLinks: false", or choose another envPrefix'
  );
}
