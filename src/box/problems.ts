import { type SettingsError, warn } from '../errors';
import { afterOperation } from './events';

const MAX_KEPT = 50;

/** Takes what cannot be thrown at a caller to `onProblem`, and keeps the latest for inspection. */
export class Problems {
  readonly kept: SettingsError[] = [];
  #isStrict = false;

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
