import type { DatastoreOptions } from "@msdb/datastore";
import type { MsdbError } from "@msdb/errors";
import { eachRow, type InstanceRow } from "@msdb/registry";
import type { Application } from "../core/applications.ts";
import type { Batch, InstanceOutcome } from "../core/batch.ts";
import { assertLoginContext, missingRole } from "../core/contexts.ts";
import type { Runtime } from "../core/runtime.ts";
import { type InstanceSelection, resolveSelection } from "../core/selection.ts";
import { LOCKED_STATES } from "../core/states.ts";
import { FleetError } from "../errors.ts";

export interface VisitOptions extends InstanceSelection {
  /**
   * How many databases are worked on at once, on all servers together.
   * Default: the config's, or else 4 for each server, and more while that is faster.
   */
  concurrency?: number;
  /** Cancels the running statements and starts nothing new. */
  signal?: AbortSignal;
}

export interface SelectedInstance {
  row: InstanceRow;
  application: Application;
  context: string;
  /** Why it is to be left alone, if it is. */
  skip?: MsdbError;
}

/** The selected instances in name order. A mistake in the selection is thrown before any work. */
export async function selectInstances(
  runtime: Runtime,
  selection: InstanceSelection & { context?: string },
): Promise<SelectedInstance[]> {
  const { names, context = "owner" } = selection;
  const filter = await resolveSelection(runtime, selection);
  const applications = new Map<string, Application>();
  for (const name of filter.applications) {
    const application = await runtime.applications.get(name);
    if (context !== "owner") assertLoginContext(application, context);
    applications.set(name, application);
  }
  const instances: SelectedInstance[] = [];
  for await (const row of eachRow(runtime.db, filter)) {
    const application = applications.get(row.application) as Application;
    const skip = whySkipped(row, names !== undefined);
    instances.push({ row, application, skip, context });
  }
  return instances;
}

/** Runs `work` on the instance, unless it is to be skipped or lacks the context. It never throws. */
export async function visitSelected<Value>(
  runtime: Runtime,
  batch: Batch,
  { row, application, context, skip }: SelectedInstance,
  work: (datastore: DatastoreOptions) => Promise<Value>,
): Promise<InstanceOutcome<Value>> {
  const { name } = row;
  if (skip) return { name, outcome: "skipped", value: null, error: skip };
  const missing = missingRole(row, context);
  if (missing) return { name, outcome: "failed", value: null, error: missing };
  return batch.visit(row, () => work(runtime.datastore(row, application)));
}

/** As with `migrate`, whoever names an instance means it, even a suspended one. */
function whySkipped(
  { name, state, hasDatabase }: InstanceRow,
  named: boolean,
): MsdbError | undefined {
  if (hasDatabase && (named || !LOCKED_STATES.includes(state))) return undefined;
  const message = hasDatabase ? `It is ${state}.` : "Its database is not set up.";
  return new FleetError("wrong_state", message, { context: { instance: name, state } });
}
