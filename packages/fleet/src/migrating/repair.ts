import { type HistoryEntry, repairDatastore } from "@msdb/datastore";
import { type MsdbError, toError } from "@msdb/errors";
import { setInstanceStates } from "@msdb/registry";
import { FleetError } from "../errors.ts";
import { mapConcurrently } from "../map-concurrently.ts";
import type { Runtime } from "../runtime.ts";
import { recordFindings } from "../store/datastore-rows.ts";
import { getRows, type InstanceRow } from "../store/instance-rows.ts";
import { loadGoal } from "./migrate.ts";

export interface RepairOptions {
  names: readonly string[];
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
      "Say what to repair, with either --mark-applied <version> or --accept-checksum <version>.",
    );
  }
  const call = runtime.call(options.signal);
  const rows = await getRows(runtime.db, names);
  const to = markApplied ?? acceptChecksum;
  const jobs = await mapConcurrently(rows, 1, async (row) => ({
    row,
    goal: await loadGoal(runtime, row.application, { to }),
  }));

  return mapConcurrently(jobs, runtime.config.concurrency, async ({ row, goal }) => {
    try {
      const datastore = runtime.datastore(row, goal.application);
      const change = { ...call, migrations: goal.migrations, markApplied, acceptChecksum, reason };
      await runtime.server(row.server).budget.run(async () => {
        await recordRepair(runtime, row, (await repairDatastore(datastore, change)).history);
      }, call.signal);
      return { name: row.name, outcome: "repaired", error: null };
    } catch (error) {
      return { name: row.name, outcome: "failed", error: toError(error) };
    }
  });
}

async function recordRepair(
  { db }: Runtime,
  { id }: InstanceRow,
  history: HistoryEntry[],
): Promise<void> {
  await recordFindings(db, [{ id, history, failure: null }]);
  await setInstanceStates(db, [id], "active", { reason: "repaired", from: ["failed"] });
}
