// Generates classes, and holds what they do against the model.
// For a longer run with other classes: CLASSES_SEED=2 CLASSES_COUNT=300 npx jest generated
import fs from 'node:fs';
import path from 'node:path';
import { writeFiles } from '../../support/files';
import { run } from '../../support/processes';
import { type Mode, sourceFor, type Toolchain, TOOLCHAINS } from '../compilers';
import { makeChain, MAX_DEPTH, Random } from './chains';
import { ASSIGNED_OUTSIDE, type Emit, objection, type Observation } from './model';
import { levelSource, moduleSource } from './source';

const { CLASSES_SEED = 1, CLASSES_COUNT = 40 } = process.env;
const random = new Random(Number(CLASSES_SEED));
const chains = random.list(Number(CLASSES_COUNT), () => makeChain(random));
const DEPTHS = [...Array(MAX_DEPTH).keys()];

/** Each class is constructed on an empty store, and on one that holds every setting. */
const boxes = chains.flatMap(({ names, assigned }, id) =>
  [[], names].map((held) => {
    const stored = Object.fromEntries(held.map((name, index) => [name, 10 * (index + 1)]));
    return { id, stored, assign: { [assigned]: ASSIGNED_OUTSIDE } };
  }),
);

/** All the chains, with one file for each level. */
export interface Program {
  name: string;
  extension: string;
  levels: { code: string; emit: Emit }[];
}

function emitOf(compiler: string, { legacy, define, accessor }: Mode): Emit {
  if (accessor) return { decorated: 'defined by hook', undecorated: 'defined' };
  // Babel has no standard decorators with assigned fields.
  const isBabel = compiler.startsWith('Babel');
  const undecorated = define || (isBabel && !legacy) ? 'defined' : 'assigned';
  if (isBabel && legacy) return { decorated: 'defined by hook', undecorated };
  if (legacy || undecorated === 'defined') return { decorated: undecorated, undecorated };
  return { decorated: 'assigned by hook', undecorated };
}

const compiled = new Map<string, string>();

function compiledBy(toolchains: Toolchain[]): Program {
  const levels = toolchains.map(({ name, mode, compile }, depth) => {
    const key = `${name} ${depth}`;
    if (!compiled.has(key)) compiled.set(key, compile(moduleSource(chains, depth, 'cjs')));
    return { code: compiled.get(key)!, emit: emitOf(name, mode) };
  });
  const name =
    [...new Set(toolchains)].length === 1
      ? toolchains[0]!.name
      : toolchains.map((one) => one.name).join(' > ');
  return { name, extension: 'cjs', levels };
}

// Metadata changes nothing in a constructor.
const DISTINCT = TOOLCHAINS.filter(({ mode }) => !mode.metadata);

export function compiledAlike() {
  return DISTINCT.map((toolchain) => compiledBy(DEPTHS.map(() => toolchain)));
}

/** As when a base class comes from another package. */
export function compiledApart() {
  const random = new Random(Number(CLASSES_SEED));
  return random.list(40, () => compiledBy(DEPTHS.map(() => random.pick(DISTINCT))));
}

/** For a runtime that compiles TypeScript itself. */
export function uncompiled(name: string, mode: Mode, emit: Emit): Program {
  const codeOf = (depth: number) => sourceFor(moduleSource(chains, depth, 'mts'), mode);
  return { name, extension: 'mts', levels: DEPTHS.map((depth) => ({ code: codeOf(depth), emit })) };
}

/** Runs the programs with `command`, in a folder from which the library can be imported. */
export async function expectModelHolds(programs: Program[], cwd: string, command: string[]) {
  const entries = programs.map(({ levels, extension }, index) => {
    const files = levels.map(({ code }, depth) => [`${index}/level${depth}.${extension}`, code]);
    writeFiles(cwd, Object.fromEntries(files));
    return files.at(-1)![0];
  });
  writeFiles(cwd, { 'plan.json': { entries, boxes } });
  fs.copyFileSync(path.join(__dirname, '../fixtures/observe.cjs'), path.join(cwd, 'observe.cjs'));
  await run(command[0]!, [...command.slice(1), 'observe.cjs'], { cwd });
  const seen: (Observation | string)[][] = JSON.parse(
    fs.readFileSync(path.join(cwd, 'seen.json'), 'utf8'),
  );

  const faults = programs.flatMap(({ name, levels }, index) =>
    boxes.flatMap(({ id, stored }, box) => {
      const [chain, actual] = [chains[id]!, seen[index]![box]!];
      const emits = levels.map(({ emit }) => emit);
      const allowed = typeof actual === 'string' || objection(chain, emits, stored, actual);
      if (!allowed) return [];
      const source = chain.levels.map((_, depth) => levelSource(chain, depth, id, 'Parent'));
      const facts = Object.entries({ stored, actual, allowed });
      return [
        [name, ...source, ...facts.map(([key, fact]) => `${key}: ${JSON.stringify(fact)}`)].join(
          '\n',
        ),
      ];
    }),
  );
  const [shortest] = faults.sort((a, b) => a.length - b.length);
  expect(shortest && `${faults.length} faults. The shortest:\n${shortest}`).toBeUndefined();
}
