/** What the environment offers for a setting. */
import type { EncodedValue } from '../values/value-type';
import { type Environment, isBlank, type Variable } from './environment';
import { badOffer, type Offer, type Subject, type TypedSetting } from './offers';
import { readingsOf } from './readings';

export function variableOffers(typed: Subject, environment: Environment): Offer[] {
  const variables = environment.find(typed.setting);
  const offers: Offer[] = [];
  for (const variable of variables) {
    const { name } = variable;
    const about = { source: 'environment', origin: name, subject: name } as const;
    const problem = rivalryOf(variable, variables) ?? serviceLinkIn(variable, typed);
    const content = problem ? { problem } : variable;
    if ('problem' in content) return [...offers, badOffer(about, `${name} ${content.problem}.`)];
    offers.push(...readingsOf(typed, content.text, about, environment.options.envIgnoreEmpty));
    // A variable that turns out to be unset gives way to the next name.
    if (offers.at(-1)?.isTentative !== false) continue;
    // Only a file can have changed since the setting took its value from there.
    if (variable.isFile && typed.origin === name) offers.push(lastGood(typed, about));
    break;
  }
  return offers;
}

/** A credential that is rotated to a bad value must not fall back on a default. */
function lastGood(subject: Subject, about: Omit<Offer, 'read'>): Offer {
  const { type, json, isSchemaOutput } = subject;
  const read = (): EncodedValue => ({ value: type.pristine(subject), json, isSchemaOutput });
  return { ...about, read, isLastGood: true, isTentative: true };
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

function serviceLinkIn(variable: Variable, { setting, type }: TypedSetting): string | undefined {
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
