/** The files that stand in for variables: those that a `_FILE` names, and those in `envDirectory`. */
import fs from 'node:fs';
import path from 'node:path';
import { codeOf, SettingsError } from '../base/errors';
import { decodeText } from '../stores/formats/encoding';
import { Damage } from '../stores/formats/format';
import { WeakWatch } from './weak-watch';

/** What a variable or its file holds. `problem` continues a sentence about it. */
export type VariableContent = { readonly text: string } | { readonly problem: string };

/** One box's files. Each keeps the last text that it had. */
export class VariableFiles {
  readonly #directory: string | undefined;
  /** By path: what the file held, and what a message calls it. */
  readonly #files = new Map<string, { content: VariableContent; readonly name: string }>();
  /** The paths of the directory's files, by their names in upper case. */
  readonly #listing: Map<string, string[]>;
  #watch: WeakWatch | undefined;

  constructor(directory: string | undefined) {
    this.#directory = directory && path.resolve(directory);
    this.#listing = this.#list();
  }

  /** The names of the directory's files, in upper case. */
  get names(): Iterable<string> {
    return this.#listing.keys();
  }

  /** The directory's files that are named like `variable`. */
  pathsFor(variable: string): readonly string[] | undefined {
    return this.#listing.size > 0 ? this.#listing.get(variable.toUpperCase()) : undefined;
  }

  /** @param file An absolute path. */
  contentOf(file: string, name: string): VariableContent {
    if (!this.#files.has(file)) {
      this.#files.set(file, { content: read(file), name });
      this.#watch?.add(file);
    }
    return this.#files.get(file)!.content;
  }

  /** Calls `onChange` when a file may have changed. That keeps neither the box nor the process alive. */
  watch(onChange: () => void): void {
    this.#watch ??= new WeakWatch(onChange);
    if (this.#directory) this.#watch.add(this.#directory);
    for (const file of this.#files.keys()) this.#watch.add(file);
  }

  stopWatching(): void {
    this.#watch?.stop();
    this.#watch = undefined;
  }

  /** Reads all files again, so that those which rotate together arrive together. True if any is new. */
  refresh(report: (problem: SettingsError) => void): boolean {
    let isChanged = false;
    for (const [file, entry] of this.#files) {
      const content = hasContent(file) ? read(file) : undefined;
      if (!content || ('text' in content && content.text.trim() === '')) continue;
      if ('problem' in content) {
        const message = `${entry.name} ${content.problem}. Keeping the last value.`;
        report(new SettingsError('INVALID_ENVIRONMENT', message));
      } else if (content.text !== Reflect.get(entry.content, 'text')) {
        entry.content = content;
        isChanged = true;
      }
    }
    try {
      for (const [name, files] of this.#list()) {
        if (String(files) === String(this.#listing.get(name))) continue;
        // A new file counts once it has been written.
        if (files.every(hasContent)) this.#listing.set(name, files);
        else files.forEach((file) => this.#watch?.add(file));
        isChanged ||= this.#listing.get(name) === files;
      }
    } catch (error) {
      report(error as SettingsError);
    }
    return isChanged;
  }

  #list(): Map<string, string[]> {
    const listing = new Map<string, string[]>();
    try {
      for (const name of this.#directory ? fs.readdirSync(this.#directory).sort() : []) {
        const others = listing.get(name.toUpperCase()) ?? [];
        listing.set(name.toUpperCase(), [...others, path.join(this.#directory!, name)]);
      }
    } catch (cause) {
      // A developer's machine has no /run/secrets.
      if (codeOf(cause) === 'ENOENT') return listing;
      const message = `The envDirectory ${this.#directory} cannot be listed (${codeOf(cause)}). It must be a folder that this process may read.`;
      throw new SettingsError('INVALID_ENVIRONMENT', message, { cause });
    }
    return listing;
  }
}

/** Only a regular file is read a second time. A pipe, such as /dev/stdin, would wait for ever. */
function hasContent(file: string): boolean {
  try {
    const stats = fs.statSync(file);
    return stats.isFile() && stats.size > 0;
  } catch {
    return false;
  }
}

/** The problem leaves out the path: a secret put into a `_FILE` by mistake would end up in the log. */
function read(file: string): VariableContent {
  try {
    const bytes = fs.readFileSync(file);
    return { text: bytes.length === 0 ? '' : decodeText(bytes).replace(/\r?\n$/, '') };
  } catch (error) {
    const cause = error instanceof Damage ? `: ${error.message}` : ` (${codeOf(error)})`;
    return { problem: `names a file that cannot be read${cause}` };
  }
}
