import { fileURLToPath } from "node:url";
import { findImportProblems } from "./import-rules.ts";

const problems = findImportProblems(fileURLToPath(new URL("../..", import.meta.url)));
console.log(problems.join("\n") || "All imports follow the rules.");
process.exitCode = problems.length === 0 ? 0 : 1;
