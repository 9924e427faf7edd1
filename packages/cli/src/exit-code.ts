import { leavesOf, type MsdbError } from "@msdb/errors";

export const ExitCode = {
  done: 0,
  /** Some database work failed or was refused. */
  failed: 1,
  /** Bad usage, config or sources. Nothing was touched. */
  invalid: 2,
  /** A check found something. */
  found: 3,
  interrupted: 130,
} as const;

/** Errors of these components arise from talking to a database, whatever their class. */
const DATABASE_COMPONENTS = ["datastore", "general"];

export function exitCodeOf(error: MsdbError): number {
  const isMistake = (leaf: MsdbError): boolean =>
    leaf.component === "builder" ||
    (["invalid", "not_found"].includes(leaf.class) &&
      !DATABASE_COMPONENTS.includes(leaf.component));
  return leavesOf(error).every(isMistake) ? ExitCode.invalid : ExitCode.failed;
}
