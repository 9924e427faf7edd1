import { ScaffoldError } from "../scaffold/errors.ts";
import type { Findings } from "../scaffold/resource/findings.ts";
import { readDeclarations } from "../scaffold/resource/read-declaration.ts";
import { earlierRequest, linkOwners } from "./earlier-request.ts";
import type { ScaffoldEditResult } from "./edit-sources.ts";
import {
  readProjectSources,
  requireScaffolded,
  type ScaffoldEditOptions,
  scaffoldedNames,
} from "./project.ts";
import { recoverDeclaration } from "./recover-declaration.ts";
import { regenerate, type TableRequest } from "./regenerate.ts";

export interface ScaffoldUpgradeOptions extends ScaffoldEditOptions {
  /**
   * Names of tables, or the `.toml` files that they were scaffolded from. Default: all scaffolded
   * tables of the application's own folder, or of `component`.
   */
  tables?: readonly string[];
}

/** Merges the SQL that this version of msdb generates into the sources of earlier scaffolds. */
export async function scaffoldUpgrade(
  options: ScaffoldUpgradeOptions = {},
): Promise<ScaffoldEditResult> {
  const { cwd = ".", tables = [] } = options;
  const findings: Findings = { mistakes: [], warnings: [] };
  const files = tables.filter((table) => table.endsWith(".toml"));
  const project = await readProjectSources(options);
  const { folder } = project.target;

  const requests: TableRequest[] = [];
  for (const declared of await readDeclarations(cwd, files, findings)) {
    const earlier = await requireScaffolded(project, declared.declaration.name);
    requests.push({ declared, earlier, addedColumns: earlier.record?.addedColumns ?? {} });
  }
  const names =
    tables.length > 0
      ? tables.filter((table) => !files.includes(table))
      : scaffoldedNames(project, folder);
  const owned = await linkOwners(project, folder);
  for (const name of new Set(names)) {
    const earlier = await requireScaffolded(project, name);
    // A link is generated with its owner.
    if (tables.length === 0 && owned.has(name)) continue;
    if (tables.length === 0 && !earlier.record && !recoverDeclaration(name, earlier.sources)) {
      findings.warnings.push(
        `${name} is left as it is, because its sources do not look scaffolded.`,
      );
    } else requests.push(await earlierRequest(project, earlier, findings));
  }
  if (requests.length === 0) {
    const message = `No plan lists a scaffolded table in ${folder}. For a component's tables, give the option \`component\`.`;
    throw new ScaffoldError("invalid_argument", message);
  }
  return regenerate(project, requests, findings, { ...options, name: "upgrade_scaffolds" });
}
