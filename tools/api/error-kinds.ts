import { pathToFileURL } from "node:url";
import type { ErrorType } from "@msdb/errors";
import type ts from "typescript";

/** A line for each kind of every error type that the sources define, exported from an entry or not. */
export async function errorKindLines(program: ts.Program): Promise<string[]> {
  const files = program
    .getSourceFiles()
    .filter((file) => !file.isDeclarationFile && /^export .*= defineError\(/m.test(file.text));
  const modules: object[] = await Promise.all(
    files.map((file) => import(pathToFileURL(file.fileName).href)),
  );
  return modules
    .flatMap((module) => Object.values(module))
    .filter(isErrorType)
    .flatMap(({ component, kinds }) =>
      Object.entries(kinds).map(([kind, about]) => `${component}.${kind}: ${about.class}`),
    );
}

function isErrorType(value: unknown): value is ErrorType<string> {
  return typeof value === "function" && "kinds" in value;
}
