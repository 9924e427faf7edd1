import { ScaffoldError } from "../scaffold/errors.ts";
import { addResources } from "../scaffold/resource/add-resources.ts";
import type { Findings } from "../scaffold/resource/findings.ts";
import { readDeclarations } from "../scaffold/resource/read-declaration.ts";
import { assertNoLink } from "./earlier-request.ts";
import type { ScaffoldEditResult } from "./edit-sources.ts";
import { findScaffolded, readProjectSources, type ScaffoldEditOptions } from "./project.ts";
import { regenerate, type TableRequest } from "./regenerate.ts";

export interface ScaffoldResourceOptions extends ScaffoldEditOptions {
  /** TOML declarations, from `cwd`. Those of one call may refer to each other. */
  files: readonly string[];
}

/**
 * Writes what `scaffoldTable` does for each declaration, with the rules that it declares. For a
 * table that was scaffolded before, it merges the declaration's changes into the sources.
 */
export async function scaffoldResource(
  options: ScaffoldResourceOptions,
): Promise<ScaffoldEditResult> {
  const { cwd = ".", files } = options;
  if (files.length === 0) throw new ScaffoldError("invalid_argument", "Name a declaration file.");
  const findings: Findings = { mistakes: [], warnings: [] };
  const all = await readDeclarations(cwd, files, findings);
  const project = await readProjectSources(options);

  const requests: TableRequest[] = [];
  for (const declared of all) {
    const earlier = await findScaffolded(project, declared.declaration.name);
    if (earlier) await assertNoLink(project, earlier);
    const addedColumns = earlier?.record?.addedColumns ?? {};
    requests.push({ declared, earlier, addedColumns, mayDiffer: true });
  }
  const name = requests.find(({ earlier }) => earlier)?.earlier?.name;
  if (name === undefined) {
    return { ...(await addResources(options, all, findings)), edited: [], removed: [] };
  }
  return regenerate(project, requests, findings, { ...options, name: `change_${name}` });
}
