import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/**
 * Strips the types from a script that imports only packages, and gives the path of the result.
 * Plain Node then runs it without a loader's time and memory, and its "msdb" is the bundle.
 */
export function plainScript(source: URL): string {
  if (!existsSync(join(ROOT, "dist/msdb.js"))) {
    throw new Error("There is no bundle in dist/. Run `npm run prepare` first.");
  }
  const folder = join(ROOT, ".msdb/scripts");
  const file = join(folder, `${basename(source.pathname, ".ts")}.mjs`);
  const compilerOptions = { target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.ESNext };
  const { outputText } = ts.transpileModule(readFileSync(source, "utf8"), { compilerOptions });
  mkdirSync(folder, { recursive: true });
  writeFileSync(`${file}.${process.pid}`, outputText);
  renameSync(`${file}.${process.pid}`, file);
  return file;
}
