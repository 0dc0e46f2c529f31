/** A path leads through sections to a setting, and on into its value. This is the one way to spell and parse one. */

/** Names, keys and positions. */
export type Path = readonly (string | number)[];

/** Dots separate the steps. As in conf, `\.` is a dot within a step. */
export function parsePath(text: string): string[] {
  if (!text.includes('\\.')) return text.split('.');
  return text.split(/(?<!\\)\./).map((step) => step.replaceAll('\\.', '.'));
}

export function pathText(path: Path): string {
  return path.map((step) => String(step).replaceAll('.', '\\.')).join('.');
}

export function isPath(value: unknown): value is Path {
  return (
    Array.isArray(value) &&
    value.length > 0 &&
    value.every((step) => typeof step === 'string' || typeof step === 'number')
  );
}

export function startsWith(path: readonly unknown[], start: Path): boolean {
  return start.every((step, i) => step === path[i]);
}

/** Is one of them the other, or inside it? */
export function overlaps(a: Path, b: Path): boolean {
  return startsWith(a, b) || startsWith(b, a);
}
