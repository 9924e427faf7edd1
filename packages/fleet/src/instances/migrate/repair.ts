import { type HistoryEntry, repairDatastore } from "@msdb/datastore";
import type { MsdbError } from "@msdb/errors";
import { getRows, type InstanceRow, recordVisits, setInstanceStates } from "@msdb/registry";
import { Batch } from "../../core/batch.ts";
import type { Runtime } from "../../core/runtime.ts";
import { loadTarget, type MigrationTarget } from "../../core/target.ts";
import { FleetError } from "../../errors.ts";
import { failedRows } from "./recovery-advice.ts";

export interface RepairOptions {
  names: readonly string[];
  /**
   * With `markApplied`: takes only the instances on which that migration has failed, among `names`,
   * or among all if `names` is empty. A later migration must exist, to do the skipped work.
   */
  failed?: boolean;
  /** Records this version as applied, without running it. */
  markApplied?: string;
  /** Replaces this version's checksum in the ledger with that of the present file. */
  acceptChecksum?: string;
  /** Kept in the ledger. */
  reason?: string;
  signal?: AbortSignal;
}

export interface RepairResult {
  name: string;
  outcome: "repaired" | "failed";
  error: MsdbError | null;
}

export async function repair(runtime: Runtime, options: RepairOptions): Promise<RepairResult[]> {
  const { names, markApplied, acceptChecksum, reason } = options;
  if ((markApplied === undefined) === (acceptChecksum === undefined)) {
    throw new FleetError(
      "invalid_argument",
      "Say what to repair, by giving a version in the option `markApplied` or the option `acceptChecksum`.",
    );
  }
  const batch = new Batch(runtime, options);
  const jobs: Array<{ row: InstanceRow; target: MigrationTarget }> = [];
  const rows = options.failed
    ? await failedRows(runtime, options)
    : await getRows(runtime.db, names);
  for (const row of rows) {
    jobs.push({
      row,
      target: await loadTarget(runtime, row.application, { to: markApplied ?? acceptChecksum }),
    });
  }

  return batch.forEachInstance(jobs, async ({ row, target }) => {
    const change = {
      ...batch.call,
      migrations: target.migrations,
      markApplied,
      acceptChecksum,
      reason,
    };
    const { error } = await batch.visit(row, async () => {
      const { history } = await repairDatastore(runtime.datastore(row, target.application), change);
      await recordRepair(runtime, row, history);
    });
    return { name: row.name, outcome: error ? "failed" : "repaired", error };
  });
}

async function recordRepair(
  { db }: Runtime,
  { id }: InstanceRow,
  history: HistoryEntry[],
): Promise<void> {
  await recordVisits(db, [{ id, history, failure: null }]);
  await setInstanceStates(db, [id], "active", { reason: "repaired", from: ["failed"] });
}
