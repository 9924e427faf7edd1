import type { ScaffoldResult } from "./project/add-to-plan.ts";
import type { SourceOptions } from "./project/target.ts";
import { addResources } from "./resource/add-resources.ts";
import { declareTable } from "./resource/declare-table.ts";
import type { Findings } from "./resource/findings.ts";

export interface ScaffoldTableOptions extends SourceOptions {
  name: string;
  /** As on the command line: `name=text:required:unique`, `farm=ref:farms`. */
  columns?: readonly string[];
  description?: string;
  /** Records where each row came from, in `source_id` and `source_name`. Default: false. */
  withSource?: boolean;
}

/** Writes a table with its API view, the view's trigger function, and functions to call. */
export async function scaffoldTable(options: ScaffoldTableOptions): Promise<ScaffoldResult> {
  const findings: Findings = { mistakes: [], warnings: [] };
  return addResources(options, [declareTable(options, findings)], findings);
}
