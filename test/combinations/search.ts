// Plays generated cases on the built library, and prints the faults that they show, each as a small
// program. It exits with 1 if there is one.
//
//   COMBINATIONS_CASES   How many cases to play.
//   COMBINATIONS_SEED    The number of the first case. Each number always gives the same case.
//   COMBINATIONS_SHOWN   How many cases to shrink and print for each kind of fault.
//   COMBINATIONS_BUILD   The folder of another build of the library, which holds its `dist`.
import { fork } from 'node:child_process';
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

/** Each batch gets a process, because class-validator keeps every class, and its library, alive. */
const BATCH_SIZE = 250;

const { COMBINATIONS_CASES = 10_000, COMBINATIONS_SEED = 1, COMBINATIONS_SHOWN = 1 } = process.env;

/** What all cases so far have shown. */
interface Totals {
  counts: Record<string, number>;
  faults: Record<string, number>;
}

async function playBatch(seeds: number[], { counts, faults }: Totals): Promise<Totals> {
  for (const seed of seeds) {
    const { fault, events, program } = await play(drawCase(seed));
    const signs = _.keys(_.pickBy(SIGNS, (sign) => sign.test(program)));
    for (const event of ['cases', ...signs, ...events]) counts[event] = (counts[event] ?? 0) + 1;
    if (!fault) continue;
    faults[fault.kind] = (faults[fault.kind] ?? 0) + 1;
    if (faults[fault.kind]! > Number(COMBINATIONS_SHOWN)) continue;
    const small = await play(await shrink(drawCase(seed), fault.kind));
    console.log(`Case ${seed}: ${small.fault!.message}\n${small.program}\n`);
  }
  return { counts, faults };
}

function playInChild(seeds: number[], before: Totals) {
  return new Promise<Totals>((resolve, reject) => {
    let after: Totals | undefined;
    fork(__filename)
      .on('message', (totals: Totals) => (after = totals))
      .on('close', () => {
        if (after) resolve(after);
        else reject(new Error(`The batch that starts with case ${seeds[0]} did not finish.`));
      })
      .send([seeds, before]);
  });
}

async function search() {
  const seeds = _.times(Number(COMBINATIONS_CASES), (index) => Number(COMBINATIONS_SEED) + index);
  let totals: Totals = { counts: {}, faults: {} };
  for (const batch of _.chunk(seeds, BATCH_SIZE)) totals = await playInChild(batch, totals);
  console.log(JSON.stringify({ ...totals.counts, faults: totals.faults }, undefined, 2));
  if (!_.isEmpty(totals.faults)) process.exitCode = 1;
}

if (process.send)
  process.once('message', (batch: [number[], Totals]) => {
    void playBatch(...batch).then((totals) => process.send!(totals));
  });
else void search();
