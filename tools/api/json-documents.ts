// A report's `json` is declared as `object`. To learn its real type, this follows a command's
// handler through the functions that it calls, to the expression that `json` is given.
import ts from "typescript";

/** An expression, with the arguments of the calls that led to it. */
interface Value {
  node: ts.Node;
  scope: ReadonlyMap<ts.Node, Value>;
}

/** The types at the top of one JSON document: its own under "", or else each field's. */
export type Document = Map<string, ts.Type>;

/** The documents that the command can print whose `.action(run(handler))` is on this line. */
export function documentsAt(program: ts.Program, file: string, line: number): Document[] {
  const checker = program.getTypeChecker();

  function declarationOf(node: ts.Node): ts.Declaration | undefined {
    const symbol = ts.isShorthandPropertyAssignment(node)
      ? checker.getShorthandAssignmentValueSymbol(node)
      : checker.getSymbolAtLocation(node);
    const isAlias = symbol && symbol.flags & ts.SymbolFlags.Alias;
    return (isAlias ? checker.getAliasedSymbol(symbol) : symbol)?.valueDeclaration;
  }

  /** The argument, if the value is a parameter. It may have a more exact type. */
  function argumentFor(value: Value): Value {
    const declaration = declarationOf(value.node);
    const argument = declaration && value.scope.get(declaration);
    return argument ? argumentFor(argument) : value;
  }

  /** The object literals and functions that a value can turn out to be. */
  function resolve(value: Value): Value[] {
    const { node, scope } = argumentFor(value);
    const follow = (next: ts.Node): Value[] => resolve({ node: next, scope });
    if (ts.isObjectLiteralExpression(node) || ts.isFunctionLike(node)) return [{ node, scope }];
    if (ts.isAwaitExpression(node) || ts.isParenthesizedExpression(node)) {
      return follow(node.expression);
    }
    if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse].flatMap(follow);
    if (ts.isVariableDeclaration(node) && node.initializer) return follow(node.initializer);
    if (ts.isCallExpression(node)) {
      const args = node.arguments.map((argument) => ({ node: argument, scope }));
      return follow(node.expression).flatMap((callee) => resultsOf(callee, args));
    }
    const declaration = ts.isIdentifier(node) && declarationOf(node);
    if (declaration) return follow(declaration);
    throw cannotFollow(node);
  }

  function resultsOf({ node, scope }: Value, args: Value[]): Value[] {
    if (!ts.isFunctionLike(node) || !("body" in node) || !node.body) throw cannotFollow(node);
    const inner = new Map(scope);
    for (const [index, parameter] of node.parameters.entries()) {
      if (args[index]) inner.set(parameter, args[index]);
    }
    const results = ts.isBlock(node.body) ? returnedIn(node.body) : [node.body];
    return results.flatMap((result) => resolve({ node: result, scope: inner }));
  }

  function documentsOf({ node, scope }: Value): Document[] {
    const follow = (report: ts.Node) => resolve({ node: report, scope }).flatMap(documentsOf);
    const properties = ts.isObjectLiteralExpression(node) ? [...node.properties] : [];
    const json = properties.find(({ name }) => name?.getText() === "json");
    const spread = properties.find(ts.isSpreadAssignment);
    if (!json && spread) return follow(spread.expression);
    if (!json) throw cannotFollow(node);

    const document = ts.isPropertyAssignment(json) ? json.initializer : json;
    const isPassedOn = ts.isPropertyAccessExpression(document) && document.name.text === "json";
    return isPassedOn ? follow(document.expression) : [typesOf({ node: document, scope })];
  }

  function typesOf(value: Value): Document {
    const { node, scope } = argumentFor(value);
    const isShorthand =
      ts.isObjectLiteralExpression(node) && node.properties.every(ts.isShorthandPropertyAssignment);
    if (!isShorthand) return new Map([["", checker.getTypeAtLocation(node)]]);
    return new Map(
      node.properties.map((field) => {
        const { node: given } = argumentFor({ node: field, scope });
        // A variable's declared type also covers what a callback assigns to it.
        return [field.getText(), checker.getTypeAtLocation(declarationOf(given) ?? given)];
      }),
    );
  }

  const handler = handlerAt(program.getSourceFile(file), line);
  if (!handler) throw new Error(`${file}:${line}: write the action as .action(run(handler)).`);
  return resolve({ node: handler, scope: new Map() })
    .flatMap((callee) => resultsOf(callee, []))
    .flatMap(documentsOf);
}

function handlerAt(node: ts.Node | undefined, line: number): ts.Node | undefined {
  if (!node) return undefined;
  if (ts.isCallExpression(node) && ts.isPropertyAccessExpression(node.expression)) {
    const { name } = node.expression;
    const [run] = node.arguments;
    const isAction = name.text === "action" && lineOf(name) === line;
    if (isAction && run && ts.isCallExpression(run)) return run.arguments[0];
  }
  return ts.forEachChild(node, (child) => handlerAt(child, line));
}

function returnedIn(node: ts.Node): ts.Node[] {
  if (ts.isReturnStatement(node)) return node.expression ? [node.expression] : [];
  const children = ts.isFunctionLike(node) ? [] : node.getChildren();
  return children.flatMap(returnedIn);
}

function lineOf(node: ts.Node): number {
  return node.getSourceFile().getLineAndCharacterOfPosition(node.getStart()).line + 1;
}

function cannotFollow(node: ts.Node): Error {
  return new Error(
    `${node.getSourceFile().fileName}:${lineOf(node)}: cannot tell which JSON this leads to. ` +
      "Return `{ json, text }`, or the result of a function that does.",
  );
}
