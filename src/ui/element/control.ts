/** What a row and its control know of each other. */
import type { Json } from '../../json';
import type { RemoteSetting } from '../../remote/protocol';

export interface Control {
  readonly element: HTMLElement;
  /** The part that the label and the messages belong to. Default: `element`. */
  readonly field?: HTMLElement;
  /** It needs the row's whole width. */
  readonly isWide?: boolean;
  /** It has no text to correct, so after a refusal it shows the stored value again. */
  readonly snapsBack?: boolean;
  show(setting: RemoteSetting): void;
}

interface ControlHost {
  save(value: Json): void;
  /** For input that cannot even be sent. */
  refuse(message: string): void;
}

export type ControlFactory = (setting: RemoteSetting, host: ControlHost) => Control;

/** What a stored value holds, without the tag of a Date, a Set and the like. */
function untagged(value: Json | undefined): Json | undefined {
  const isTagged = typeof value === 'object' && value !== null && '$type' in value;
  return isTagged ? value.value : value;
}

export function textOf(value: Json | undefined): string {
  const plain = untagged(value) ?? '';
  return typeof plain === 'object' ? JSON.stringify(plain) : String(plain);
}

export function itemsOf(value: Json | undefined): readonly Json[] {
  const items = untagged(value);
  return Array.isArray(items) ? items : [];
}
