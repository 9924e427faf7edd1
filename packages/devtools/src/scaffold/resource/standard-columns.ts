import type { ColumnType } from "../sql/column-type.ts";
import { type Column, LOCK_COLUMN, SOFT_DELETE_COLUMN, UUID } from "./model.ts";

export const TEXT: ColumnType = { sql: "text", base: "text", family: "text", isArray: false };
const BIGINT: ColumnType = { sql: "bigint", base: "int8", family: "integer", isArray: false };
const TIMESTAMP: ColumnType = {
  sql: "timestamptz",
  base: "timestamptz",
  family: "time",
  isArray: false,
};

/** The key of a resource that declares none. */
export const ID: Column = {
  name: "id",
  type: UUID,
  required: true,
  description: "",
  default: "public.uuid_generate_v7()",
  access: "create",
};

export const LOCK: Column = {
  name: LOCK_COLUMN,
  type: { ...BIGINT, sql: "integer", base: "int4" },
  default: "1",
  required: true,
  access: "read",
  description: "Counts the updates. Each one sets it to the value that was read, plus one.",
};

export const SOFT_DELETE: Column = {
  name: SOFT_DELETE_COLUMN,
  type: TIMESTAMP,
  required: false,
  access: "none",
  description: "When the record was deleted. The API view hides such records.",
};

/** The columns that the core component's trigger maintains, with their defaults. */
export const DIAGNOSTIC_COLUMNS: Column[] = (
  [
    ["diag_timestamp_created", TIMESTAMP, "now()", "read"],
    ["diag_role_created", TEXT, "session_user", "none"],
    ["diag_timestamp_modified", TIMESTAMP, "now()", "read"],
    ["diag_wallclock_modified", TIMESTAMP, "clock_timestamp()", "none"],
    ["diag_role_modified", TEXT, "session_user", "none"],
    ["diag_row_version", BIGINT, "1", "read"],
    ["diag_update_count", BIGINT, "0", "none"],
  ] as const
).map(([name, type, sql, access]) => ({
  name,
  type,
  default: sql,
  access,
  required: true,
  description: "",
}));
