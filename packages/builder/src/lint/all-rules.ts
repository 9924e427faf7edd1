import type { Rule } from "./rule.ts";
import { alreadyExists } from "./rules/already-exists.ts";
import { blockingConstraint } from "./rules/blocking-constraint.ts";
import { blockingDetach } from "./rules/blocking-detach.ts";
import { blockingIndex } from "./rules/blocking-index.ts";
import { blockingRefresh } from "./rules/blocking-refresh.ts";
import { clusterWide } from "./rules/cluster-wide.ts";
import { definerSearchPath } from "./rules/definer-search-path.ts";
import { downHalf } from "./rules/down-half.ts";
import { dropColumn } from "./rules/drop-column.ts";
import { dropObject } from "./rules/drop-object.ts";
import { dropTable } from "./rules/drop-table.ts";
import { hardCodedName } from "./rules/hard-coded-name.ts";
import { ignoredEdit } from "./rules/ignored-edit.ts";
import { invalidBody } from "./rules/invalid-body.ts";
import { newEnumValue } from "./rules/new-enum-value.ts";
import { oldOverload } from "./rules/old-overload.ts";
import { renameColumn } from "./rules/rename-column.ts";
import { renameObject } from "./rules/rename-object.ts";
import { renameTable } from "./rules/rename-table.ts";
import { requiredColumn } from "./rules/required-column.ts";
import { rowSecurity } from "./rules/row-security.ts";
import { scanUnderLock } from "./rules/scan-under-lock.ts";
import { tableRewrite } from "./rules/table-rewrite.ts";
import { triggerName } from "./rules/trigger-name.ts";
import { truncate } from "./rules/truncate.ts";

export const RULES: readonly Rule[] = [
  dropTable,
  dropColumn,
  dropObject,
  truncate,
  renameTable,
  renameColumn,
  renameObject,
  tableRewrite,
  blockingIndex,
  blockingConstraint,
  blockingDetach,
  blockingRefresh,
  scanUnderLock,
  requiredColumn,
  newEnumValue,
  alreadyExists,
  ignoredEdit,
  oldOverload,
  hardCodedName,
  clusterWide,
  definerSearchPath,
  invalidBody,
  triggerName,
  downHalf,
  rowSecurity,
];

/** The names of the lint rules. */
export const LINT_RULES: readonly string[] = RULES.map(({ name }) => name);
