// An editor's tooltip is the manual that most people read.
import path from 'node:path';
import ts from 'typescript';
import { exports as entries } from '../../package.json';

const root = path.join(__dirname, '../..');
const files = Object.values(entries)
  .map((target) => (typeof target === 'string' ? target : target.default))
  .filter((file) => file.endsWith('.js'))
  .map((file) => path.join(root, file.replace('dist', 'src').replace(/js$/, 'ts')));
const program = ts.createProgram(files, { target: ts.ScriptTarget.ES2022, types: [] });
const checker = program.getTypeChecker();

const isOurs = (node: ts.Node) =>
  path.resolve(node.getSourceFile().fileName).startsWith(path.join(root, 'src'));
const hasTag = (node: ts.Node, name: string) =>
  ts.getJSDocTags(node).some(({ tagName }) => tagName.text === name);
const isHidden = (node: ts.Declaration) =>
  ts.getNameOfDeclaration(node)?.kind === ts.SyntaxKind.PrivateIdentifier ||
  (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) !== 0 ||
  hasTag(node, 'internal');

function undocumented(name: string, symbol: ts.Symbol, needsExample: boolean) {
  const declarations = (symbol.declarations ?? []).filter((one) => isOurs(one) && !isHidden(one));
  if (declarations.length === 0) return [];
  const tags = symbol.getJsDocTags(checker);
  const isDone = needsExample
    ? tags.some((tag) => tag.name === 'example')
    : symbol.getDocumentationComment(checker).length > 0;
  return isDone ? [] : [name];
}

function membersOf({ flags, members, exports }: ts.Symbol, type: ts.Type) {
  if (!(flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface))) return [];
  const constructor = members?.get(ts.InternalSymbolName.Constructor) ?? [];
  return [...type.getProperties(), ...(exports?.values() ?? [])].concat(constructor);
}

test('each export, option and method has a doc comment with an example', () => {
  const exported = files
    .flatMap((file) => checker.getSymbolAtLocation(program.getSourceFile(file)!) ?? [])
    .flatMap((module) => checker.getExportsOfModule(module))
    .map((one) => (one.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(one) : one));
  const missing = exported.flatMap((symbol) => {
    // Options are shown one by one. The fields of any other interface share its example.
    const isOptions = symbol.name.endsWith('Options');
    const isClass = Boolean(symbol.flags & ts.SymbolFlags.Class);
    const members = membersOf(symbol, checker.getDeclaredTypeOfSymbol(symbol));
    return [
      ...undocumented(symbol.name, symbol, !isOptions),
      ...members.flatMap((member) => {
        const isCalled = Boolean(member.flags & (ts.SymbolFlags.Method | ts.SymbolFlags.Constructor));
        return undocumented(`${symbol.name}.${member.name}`, member, isOptions || (isClass && isCalled));
      }),
    ];
  });
  expect(exported.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['SettingsBox', 'RedisStore']),
  );
  expect([...new Set(missing)]).toEqual([]);
});
