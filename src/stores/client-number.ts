const numbers = new WeakMap<object, number>();
let lastNumber = 0;

/**
 * A number that no other client in this process gets. It stands in a store's location where the
 * client does not say where its data is, so that boxes on different data are not taken to share it.
 */
export function clientNumber(client: object): number {
  if (!numbers.has(client)) numbers.set(client, ++lastNumber);
  return numbers.get(client)!;
}
