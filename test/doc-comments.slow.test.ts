import { resolve } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";

/** What an example may use without importing or declaring it. */
const GLOBALS = `
  declare const fleet: import("msdb").Fleet;
  declare const registry: import("msdb").Registry;
  declare const recoverRegistry: typeof import("msdb").recoverRegistry;
  declare const diffMigrations: typeof import("msdb/build").diffMigrations;
  declare const defineError: typeof import("msdb/errors").defineError;
  declare const traverseErrors: typeof import("msdb/errors").traverseErrors;
  declare const defineErrorClass: typeof import("msdb/errors").defineErrorClass;
  declare const httpStatusOf: typeof import("msdb/errors").httpStatusOf;
  declare const parseError: typeof import("msdb/errors").parseError;
  declare const datastoreUrl: typeof import("msdb").datastoreUrl;
  declare const error: unknown;`;

const ENTRIES = ["msdb", "build", "errors", "testing"].map((name) => resolve(`entries/${name}.ts`));

const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, resolve("."));
const program = ts.createProgram(ENTRIES, options);
const checker = program.getTypeChecker();

function membersOf(name) {
  const entry = checker.getSymbolAtLocation(program.getSourceFile(ENTRIES[0]));
  const symbol = checker.tryGetMemberInModuleExports(name, entry);
  return checker.getDeclaredTypeOfSymbol(symbol).getProperties();
}

/** Each `@example` below a node, as a file name that tells its place, and its code. */
function examplesIn(node) {
  const own = (node.jsDoc ?? [])
    .flatMap(({ tags }) => tags ?? [])
    .filter(({ tagName }) => tagName.text === "example")
    .map((tag) => {
      const file = node.getSourceFile();
      const { line } = file.getLineAndCharacterOfPosition(tag.pos);
      const code = ts.getTextOfJSDocComment(tag.comment).replace(/^```.*/gm, "");
      return [`${file.fileName}.line-${line + 1}.mts`, code];
    });
  ts.forEachChild(node, (child) => void own.push(...examplesIn(child)));
  return own;
}

test.each(["Fleet", "Registry", "Rollouts"])("every member of %s has a doc comment", (name) => {
  const members = membersOf(name);
  const undocumented = members.filter(({ declarations }) =>
    declarations.some((overload) => !overload.jsDoc?.some(({ comment }) => comment)),
  );
  expect(members.length).toBeGreaterThan(5);
  expect(undocumented.map((member) => member.name)).toEqual([]);
});

test("the examples in doc comments type-check", () => {
  const sources = program.getSourceFiles().filter((file) => !file.isDeclarationFile);
  const examples = new Map(sources.flatMap(examplesIn));
  expect(examples.size).toBeGreaterThan(15);
  examples.set(resolve("test/example-globals.d.ts"), GLOBALS);

  const host = ts.createCompilerHost(options);
  host.getSourceFile = (name, language) =>
    program.getSourceFile(name) ??
    ts.createSourceFile(name, examples.get(name) ?? ts.sys.readFile(name), language);
  const withExamples = ts.createProgram([...examples.keys()], options, host);
  const problems = [...examples.keys()]
    .map((name) => withExamples.getSourceFile(name))
    .flatMap((file) => [
      ...withExamples.getSyntacticDiagnostics(file),
      ...withExamples.getSemanticDiagnostics(file),
    ]);
  expect(ts.formatDiagnostics(problems, host)).toBe("");
});
