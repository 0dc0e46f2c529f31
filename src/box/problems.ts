import { type SettingsError, warn } from '../base/errors';
import { afterOperation } from '../base/operation';

const MAX_KEPT = 50;

/** Takes what cannot be thrown at a caller to `onProblem`, and keeps the latest for inspection. */
export class Problems {
  readonly kept: SettingsError[] = [];
  #isStrict = false;
  #told: Set<string> | undefined;

  constructor(private readonly onProblem: (problem: SettingsError) => void = warn) {}

  /** For construction: an error that `onProblem` throws during `work` reaches the caller. */
  strictly(work: () => void): void {
    this.#isStrict = true;
    try {
      work();
    } finally {
      this.#isStrict = false;
    }
  }

  /** For a problem that is found anew whenever the data changes. */
  readonly reportOnce = (problem: SettingsError): void => {
    if (this.#told?.has(problem.message)) return;
    (this.#told ??= new Set()).add(problem.message);
    this.report(problem);
  };

  readonly report = (problem: SettingsError): void => {
    if (this.kept.push(problem) > MAX_KEPT) this.kept.shift();
    const { onProblem } = this;
    if (this.#isStrict) return onProblem(problem);
    afterOperation(() => {
      try {
        onProblem(problem);
      } catch {
        warn(problem);
      }
    });
  };
}
