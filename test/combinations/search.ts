// Plays generated cases on the built library, and prints the faults that they show, each as a small
// program. It exits with 1 if there is one.
//
//   COMBINATIONS_CASES   How many cases to play.
//   COMBINATIONS_SEED    The number of the first case. Each number always gives the same case.
//   COMBINATIONS_SHOWN   How many cases to shrink and print for each kind of fault.
//   COMBINATIONS_BUILD   The folder of another build of the library, which holds its `dist`.
import _ from 'lodash';
import { drawCase } from './draw';
import { play } from './play';
import { shrink } from './shrink';

/** The summary counts the cases whose programs have these, to show that they are drawn. */
const SIGNS = {
  expandEnv: /: '\$\{/,
  envDirectory: /envDirectory/,
  invalidEnv: /invalidEnv/,
  'external secrets': /'external'/,
  'variables with paths': /APP_\w+__/,
};

async function search() {
  const {
    COMBINATIONS_CASES = 10_000,
    COMBINATIONS_SEED = 1,
    COMBINATIONS_SHOWN = 1,
  } = process.env;
  const counts: Record<string, number> = {};
  const faults: Record<string, number> = {};
  for (const index of _.range(Number(COMBINATIONS_CASES))) {
    const seed = Number(COMBINATIONS_SEED) + index;
    const { fault, events, program } = await play(drawCase(seed));
    const signs = _.keys(_.pickBy(SIGNS, (sign) => sign.test(program)));
    for (const event of ['cases', ...signs, ...events]) counts[event] = (counts[event] ?? 0) + 1;
    if (!fault) continue;
    process.exitCode = 1;
    faults[fault.kind] = (faults[fault.kind] ?? 0) + 1;
    if (faults[fault.kind]! > Number(COMBINATIONS_SHOWN)) continue;
    const small = await play(await shrink(drawCase(seed), fault.kind));
    console.log(`Case ${seed}: ${small.fault!.message}\n${small.program}\n`);
  }
  console.log(JSON.stringify({ ...counts, faults }, undefined, 2));
}

void search();
