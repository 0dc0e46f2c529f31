import type { SettingsError } from '../../src';

/** What `action` throws. Fails the test if it does not throw. */
export function thrownBy(action: () => unknown): SettingsError {
  try {
    action();
  } catch (error) {
    return error as SettingsError;
  }
  throw new Error('Expected an error, but none was thrown.');
}

/** Matches an error with this code, whose message holds all the parts. */
export function failure(code: string, ...parts: string[]) {
  const lookaheads = parts.map((part) => `(?=[^]*${part.replace(/[^\w\s]/g, '\\$&')})`);
  return expect.objectContaining({
    code,
    message: expect.stringMatching(`^${lookaheads.join('')}`),
  });
}

/** An `onProblem` option, and the problems that it got. */
export function collector() {
  const problems: SettingsError[] = [];
  return { problems, onProblem: (problem: SettingsError) => void problems.push(problem) };
}
