import { run } from '../support/processes';

test('the first 150 generated combinations keep the promises, and draw every kind of source', async () => {
  const env = { ...process.env, COMBINATIONS_CASES: '150' };
  const args = ['--import', 'tsx', 'test/combinations/search.ts'];
  const summary = JSON.parse(await run(process.execPath, args, { env }));
  expect([summary.cases, summary.faults]).toEqual([150, {}]);
  expect(Object.keys(summary)).toEqual(
    expect.arrayContaining([
      'expandEnv',
      'envDirectory',
      'invalidEnv',
      'external secrets',
      'variables with paths',
    ]),
  );
}, 400_000);
