/** All that is asked of the `yaml` package: a checked syntax tree, and the text of its scalars. */
import type * as Yaml from 'yaml';
import { messageOf, missingPackage, SettingsError } from '../../../base/errors';
import { Damage, lineAt } from '../format';
import { checkDepth } from '../limits';

/** The package's own messages quote the file, which may hold secrets. */
const REASONS: Partial<Record<Yaml.ErrorCode, string>> = {
  TAB_AS_INDENT: 'YAML does not allow tabs for indentation; use spaces',
  BAD_INDENT: 'the indentation is wrong, or a bracket is not closed',
  BAD_DQ_ESCAPE: 'a text in double quotes holds a single backslash (use single quotes)',
  BAD_SCALAR_START: 'a value that starts with this character must be in quotes',
  BLOCK_AS_IMPLICIT_KEY: 'the indentation is wrong, or a value that holds ": " is not in quotes',
  MULTILINE_IMPLICIT_KEY: 'a colon and a space are expected after the key',
  MISSING_CHAR: 'a colon, a dash, a comma, a space or a closing quote is missing',
};

/** Kept, since a watcher may read again after Jest has taken `require` away. */
let library: typeof Yaml | undefined;

export interface Syntax {
  /** Undefined for a file that holds only comments. */
  readonly document?: Yaml.CST.Document;
  readonly comments: readonly { readonly offset: number; readonly text: string }[];
}

export function parseSyntax(text: string, file: string): Syntax {
  const { Composer, CST, Lexer, Parser } = loadLibrary();
  const parser = new Parser();
  const tokens: Yaml.CST.Token[] = [];
  const comments: Syntax['comments'][number][] = [];
  let isScalar = false;
  for (const lexeme of new Lexer().lex(text)) {
    // The lexer announces a scalar's text with a mark, and that text may start with # too.
    if (lexeme.startsWith('#') && !isScalar) comments.push({ offset: parser.offset, text: lexeme });
    isScalar = lexeme === CST.SCALAR;
    tokens.push(...parser.next(lexeme));
    // Checked while the tree grows, so that endless nesting cannot fill the stack or the memory.
    checkDepth(file, parser.stack.length - 2);
  }
  tokens.push(...parser.end());

  const options = { schema: 'failsafe', resolveKnownTags: false, uniqueKeys: false };
  for (const { errors } of new Composer(options).compose(tokens, true, text.length)) {
    const [error] = errors;
    if (!error) continue;
    throw new Damage(REASONS[error.code] ?? 'this is not valid YAML', lineAt(text, error.pos[0]));
  }
  const [document, second] = tokens.filter(
    (token): token is Yaml.CST.Document => token.type === 'document' && token.value !== undefined,
  );
  if (!second) return { document, comments };
  const reason = 'a second document starts here, but a settings file holds one; remove the ---';
  throw new Damage(reason, lineAt(text, second.offset));
}

export function textOfScalar(token: Yaml.CST.FlowScalar | Yaml.CST.BlockScalar): string {
  // Its errors have been looked for already.
  return loadLibrary().CST.resolveAsScalar(token, false, () => {}).value;
}

function loadLibrary(): typeof Yaml {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    return (library ??= require('yaml') as typeof Yaml);
  } catch (cause) {
    if (!messageOf(cause).startsWith('Dynamic require')) {
      throw missingPackage('settings-box/yaml', 'yaml', cause);
    }
    // The package is there, but asks for Node's own modules in a way that such a bundle lacks.
    const message = `settings-box/yaml: the package yaml needs require(), which this ES module bundle does not have. Bundle to CommonJS, or give the bundle this banner: import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);`;
    throw new SettingsError('MISSING_PACKAGE', message, { cause });
  }
}
