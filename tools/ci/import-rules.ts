import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import ts from "typescript";
import { findFolderProblems, type Import } from "./folder-rules.ts";

/** What each package is built on. It may import these, and whatever they may import. */
const BUILT_ON: Readonly<Record<string, readonly string[]>> = {
  errors: [],
  migration: ["errors"],
  builder: ["migration"],
  postgres: ["migration"],
  embedded: ["migration"],
  datastore: ["postgres"],
  registry: ["datastore"],
  fleet: ["registry", "embedded"],
  devtools: ["builder", "fleet"],
  cli: ["devtools"],
};

/** Tests, and what they share in a package's `test` folder. */
const TEST_FILE = /\.test\.ts$|^packages\/[^/]+\/test\//;

/** Every breach of the import rules under `<root>/packages`, as `file:line: message`. */
export function findImportProblems(root: string): string[] {
  return subfolders(join(root, "packages")).flatMap((name) => {
    if (!Object.hasOwn(BUILT_ON, name)) {
      return `packages/${name}: say what this package is built on, in tools/ci/import-rules.ts`;
    }
    const imports: Import[] = [];
    const problems = typeScriptFiles(root, `packages/${name}`).flatMap((file) =>
      checkFile(name, file, readFileSync(join(root, file), "utf8"), imports),
    );
    return [...problems, ...findFolderProblems(imports)];
  });
}

/** Also adds the file's imports of its own package to `imports`. */
function checkFile(owner: string, file: string, text: string, imports: Import[]): string[] {
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest);
  const problems: string[] = [];
  const visit = (node: ts.Node): void => {
    const specifier = specifierOf(node);
    if (specifier?.startsWith(".") && !TEST_FILE.test(file)) {
      imports.push({ file, target: posix.join(posix.dirname(file), specifier) });
    }
    const messages = [specifier && checkImport(owner, file, specifier), checkExport(node)];
    for (const message of messages.filter(Boolean)) {
      const { line } = source.getLineAndCharacterOfPosition(node.getStart(source));
      problems.push(`${file}:${line + 1}: ${message}`);
    }
    ts.forEachChild(node, visit);
  };
  visit(source);
  return problems;
}

function checkExport(node: ts.Node): string | undefined {
  if (!ts.isExportDeclaration(node)) return undefined;
  const isNamed = node.exportClause !== undefined && ts.isNamedExports(node.exportClause);
  return isNamed ? undefined : "list the exports by name, without `export *`";
}

function checkImport(owner: string, file: string, specifier: string): string | undefined {
  if (specifier.startsWith(".")) {
    const target = posix.join(posix.dirname(file), specifier);
    const [top, name] = target.split("/");
    if (top === "packages" && name !== owner) return `import ${name} as "@msdb/${name}"`;
    const isShipped = top === "packages" ? !TEST_FILE.test(target) : target === "package.json";
    const isAllowed = isShipped || TEST_FILE.test(file);
    return isAllowed ? undefined : `only tests may import ${target}`;
  }
  const [scope, name, ...rest] = specifier.split("/");
  if (scope !== "@msdb" || name === undefined) return undefined;
  if (rest.length > 0) return `import ${name} as "@msdb/${name}"`;
  if (TEST_FILE.test(file) || isBuiltOn(owner, name)) return undefined;
  return `${owner} may not import ${name}`;
}

function isBuiltOn(owner: string, other: string): boolean {
  return (BUILT_ON[owner] ?? []).some((base) => base === other || isBuiltOn(base, other));
}

/** The module that an import, a re-export, an `import()` or an `import()` type names. */
function specifierOf(node: ts.Node): string | undefined {
  let literal: ts.Node | undefined;
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) {
    literal = node.moduleSpecifier;
  } else if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) {
    literal = node.arguments[0];
  } else if (ts.isImportTypeNode(node) && ts.isLiteralTypeNode(node.argument)) {
    literal = node.argument.literal;
  }
  return literal && ts.isStringLiteralLike(literal) ? literal.text : undefined;
}

function typeScriptFiles(root: string, folder: string): string[] {
  const own = readdirSync(join(root, folder)).filter((name) => name.endsWith(".ts"));
  return [
    ...own.map((name) => `${folder}/${name}`),
    ...subfolders(join(root, folder)).flatMap((name) => typeScriptFiles(root, `${folder}/${name}`)),
  ];
}

function subfolders(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && entry.name !== "node_modules")
    .map((entry) => entry.name);
}
