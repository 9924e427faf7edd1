import { resolve } from "node:path";
import { toError } from "@msdb/errors";
import { ScaffoldError } from "./errors.ts";
import type { ScaffoldResult } from "./project/add-to-plan.ts";
import type { SourceOptions } from "./project/target.ts";
import { addResources } from "./resource/add-resources.ts";
import type { Declared, Findings } from "./resource/findings.ts";
import { readDeclaration } from "./resource/read-declaration.ts";

export interface ScaffoldResourceOptions extends SourceOptions {
  /** TOML declarations, from `cwd`. Those of one call may refer to each other. */
  files: readonly string[];
}

/** Writes what `scaffoldTable` does for each declaration, with the rules that it declares. */
export async function scaffoldResource(options: ScaffoldResourceOptions): Promise<ScaffoldResult> {
  const { cwd = ".", files } = options;
  if (files.length === 0) throw new ScaffoldError("invalid_argument", "Name a declaration file.");
  const findings: Findings = { mistakes: [], warnings: [] };
  const declared: Declared[] = [];
  for (const file of files) {
    await readDeclaration(resolve(cwd, file), file, findings).then(
      (one) => declared.push(one),
      (error) => findings.mistakes.push(toError(error)),
    );
  }
  // The other files may refer to the unreadable one, and would be blamed for that.
  if (declared.length < files.length) throw toError(findings.mistakes);
  return addResources(options, declared, findings);
}
