import { versionStatusOf } from "@msdb/datastore";
import type { MsdbError } from "@msdb/errors";
import { type InstanceRow, readCachedHistory } from "@msdb/registry";
import type { Runtime } from "../core/runtime.ts";
import { LOCKED_STATES } from "../core/states.ts";
import type { MigrationTarget } from "../core/target.ts";
import { FleetError } from "../errors.ts";

export function assertInService(row: InstanceRow): void {
  if (LOCKED_STATES.includes(row.state)) throw cannotStart(row, "Resume it first.");
  if (row.state === "uninitialized") throw cannotStart(row, "Provision it first.");
}

/** For a process that never migrates. A failure counts only if it left this build's work undone. */
export async function assertUsableAsItIs(
  { db }: Runtime,
  row: InstanceRow,
  { migrations }: MigrationTarget,
): Promise<void> {
  if (row.state !== "failed" && row.state !== "initializing") return;
  if (row.state === "failed" && row.version !== null) {
    const status = versionStatusOf(await readCachedHistory(db, row.historyDigest), migrations);
    if (status === "current" || status === "ahead" || row.heldBy !== null) return;
  }
  throw cannotStart(row, "Run `msdb migrate` first.");
}

function cannotStart({ name, state }: InstanceRow, remedy: string): MsdbError {
  const message = `Instance "${name}" is ${state}, so it cannot be started. ${remedy}`;
  return new FleetError("wrong_state", message, { context: { instance: name, state } });
}
