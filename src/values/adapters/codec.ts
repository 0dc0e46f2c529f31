import type { Hints } from './class-transformer';

/**
 * Stores a type that the box does not know, such as one from another library. `null` and
 * `undefined` are stored as they are, so neither function sees them.
 *
 * @example
 * const decimal: Codec<Decimal, string> = {
 *   encode: (value) => value.toString(),
 *   decode: (text) => new Decimal(text),
 * };
 *
 * class Shop extends SettingsBox {
 *   @persisted({ codec: decimal }) taxRate = new Decimal('0.19');
 * }
 */
export interface Codec<Value = unknown, Stored = unknown> {
  // Written as methods, because TypeScript then lets any `Codec<X, Y>` stand for a plain `Codec`.

  /**
   * Turns the setting's value into data that can be stored.
   *
   * @example
   * encode: (duration) => duration.toMillis()
   */
  encode(value: Value): Stored;
  /**
   * Makes the value again. It should throw if `stored` makes no sense.
   *
   * @example
   * decode: (milliseconds) => Duration.fromMillis(milliseconds)
   */
  decode(stored: Stored): Value;
}

/** A codec takes the place of all that decorators say about the setting's type. */
export function hintsOfCodec(codec: Codec): Hints {
  return {
    isCodec: true,
    toPlain: (value) => (value === null ? null : codec.encode(value)),
    toClass: (stored) => (stored === null ? null : codec.decode(stored)),
  };
}
