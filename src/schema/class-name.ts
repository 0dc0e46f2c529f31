/** A class's name is its default domain, and compilers change names. */
import { SettingsError } from '../base/errors';

/** Undoes what is sure to be a compiler's doing. Undefined for a class without a name of its own. */
export function sourceNameOf(compiledName: string): string | undefined {
  const name = compiledName.replace(/^_+(?=[A-Z])/, '').replace(/(?<=...)\$\d+$/, '');
  return /^(|_?(default|class)(_?\d+)?|\w+_default\d*)$/.test(name) ? undefined : name;
}

/** By name: the keys of the class that last took it as its domain, and where. */
const claims = new Map<string, { keys: ReadonlySet<string>; location: string }>();

/** What is wrong with using the class name `name` as the domain at `location`. */
export function doubtsAboutName(
  name: string,
  keys: ReadonlySet<string>,
  location: string,
): SettingsError[] {
  const other = claims.get(name);
  claims.set(name, { keys, location });
  const doubts: string[] = [];
  const isMinified =
    name.length <= 2 || (name.length === 3 && !/^[A-Z]([a-z]{2}|[A-Z]{2})$/.test(name));
  // To keep names apart, esbuild and Bun add a number, and webpack the module's name.
  if (isMinified || /(?<!V)\d$|._[A-Z][a-z]/.test(name)) {
    const how = isMinified ? 'minified' : 'as if a bundler had changed it';
    doubts.push(
      `The class name "${name}" looks ${how}, so the next build may not find its settings.`,
    );
  }
  if (other?.location === location && !areMostlyShared(keys, other.keys)) {
    doubts.push(`Two different classes are named ${name}, and would share ${location}.`);
  }
  const advice =
    "Choose a domain: @settings({ domain: '...' }), with the name that your users' settings are stored under.";
  return doubts.map((doubt) => new SettingsError('AMBIGUOUS_DOMAIN', `${doubt} ${advice}`));
}

/** A class that was edited and hot-reloaded still has most of its keys. */
function areMostlyShared(a: ReadonlySet<string>, b: ReadonlySet<string>): boolean {
  return a === b || [...a].filter((key) => b.has(key)).length * 2 >= Math.max(a.size, b.size);
}
