/** The bundle of element/ as text. The build writes it, so that a bundled server has it too. */
export const script: string;
