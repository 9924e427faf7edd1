import type { Rule } from "./rule.ts";
import { blockingConstraint } from "./rules/blocking-constraint.ts";
import { blockingIndex } from "./rules/blocking-index.ts";
import { clusterWide } from "./rules/cluster-wide.ts";
import { definerSearchPath } from "./rules/definer-search-path.ts";
import { downHalf } from "./rules/down-half.ts";
import { dropColumn } from "./rules/drop-column.ts";
import { dropTable } from "./rules/drop-table.ts";
import { hardCodedName } from "./rules/hard-coded-name.ts";
import { invalidBody } from "./rules/invalid-body.ts";
import { renameColumn } from "./rules/rename-column.ts";
import { renameTable } from "./rules/rename-table.ts";
import { requiredColumn } from "./rules/required-column.ts";
import { tableRewrite } from "./rules/table-rewrite.ts";
import { triggerName } from "./rules/trigger-name.ts";

export const RULES: readonly Rule[] = [
  dropTable,
  dropColumn,
  renameTable,
  renameColumn,
  tableRewrite,
  blockingIndex,
  blockingConstraint,
  requiredColumn,
  hardCodedName,
  clusterWide,
  definerSearchPath,
  invalidBody,
  triggerName,
  downHalf,
];

/** The names of the lint rules. */
export const LINT_RULES: readonly string[] = RULES.map(({ name }) => name);
