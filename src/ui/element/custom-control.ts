/** What an app needs to put an element of its own in a row. */
import type { Json } from '../../base/json';

/**
 * What the page gives an app's own control.
 *
 * @example
 * const saveOnChange = (input: HTMLInputElement, host: CustomControlHost) =>
 *   input.addEventListener('change', () => host.save(input.value));
 */
export interface CustomControlHost {
  /**
   * The setting's title, translated.
   *
   * @example
   * element.ariaLabel = host.label;
   */
  readonly label: string;
  /**
   * Stores a value. If the box refuses it, the row says why and `show` gets the old value.
   *
   * @example
   * element.onclick = async () => host.save(await chooseFolder());
   */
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
  /** Goes into the setting's row, and stays in the app's document. */
  readonly element: HTMLElement;
  /** Gets the value in its stored form, or `undefined` for a secret. */
  show(value: Json | undefined): void;
};
