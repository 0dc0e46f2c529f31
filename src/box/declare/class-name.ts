/** Undoes what compilers do to class names, so that the same source reaches the same file. */

/** Undefined for a class without a name of its own. */
export function sourceNameOf(compiledName: string): string | undefined {
  const name = compiledName.replace(/^_+(?=[A-Z])/, '').replace(/(?<=...)\$\d+$/, '');
  return /^(|_?(default|class)(_?\d+)?|\w+_default\d*)$/.test(name) ? undefined : name;
}

export function looksMinified(name: string): boolean {
  return name.length <= 2 || (name.length === 3 && !/^[A-Z]([a-z]{2}|[A-Z]{2})$/.test(name));
}
