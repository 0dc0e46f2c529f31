/** What an app needs to put an element of its own in a row. */
import type { Json } from '../../json';

/** What the page gives an app's own control. */
export interface CustomControlHost {
  /** The setting's title, translated. */
  readonly label: string;
  /** Stores a value. If the box refuses it, the row says why and `show` gets the old value. */
  save(value: Json): void;
}

/**
 * Makes the control for one setting. The page calls `show` at first and after each change.
 *
 * @example
 * const stepper: CustomControl = ({ save }) => {
 *   const element = document.createElement('button');
 *   element.onclick = () => save(Number(element.textContent) + 1);
 *   return { element, show: (value) => (element.textContent = String(value)) };
 * };
 */
export type CustomControl = (host: CustomControlHost) => {
  readonly element: HTMLElement;
  show(value: Json | undefined): void;
};
