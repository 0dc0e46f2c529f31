import { SettingsStoreError } from '../base/errors';

/** A fault in stored data that a store has read past, and what it uses meanwhile. */
export class RecoveredError extends SettingsStoreError {
  /** The message without what is used, for a caller that will not go on with that. */
  readonly withoutOutcome: string;

  /** Each part is a whole sentence. */
  constructor(fault: string, outcome: string, advice: string) {
    super('DAMAGED_DATA', `${fault} ${outcome} ${advice}`);
    this.withoutOutcome = `${fault} ${advice}`;
  }
}
