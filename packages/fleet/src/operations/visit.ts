import { type DatastoreOptions, UnreachableServers } from "@msdb/datastore";
import { GeneralError, type MsdbError, toError } from "@msdb/errors";
import pg from "pg";
import type { Application } from "../applications.ts";
import { FleetError } from "../errors.ts";
import { LOCKED_STATES, type Runtime } from "../runtime.ts";
import { type InstanceSelection, resolveSelection } from "../selection.ts";
import { checkLoginContext, missingRole } from "../serving/checks.ts";
import { eachRow, type InstanceRow } from "../store/instance-rows.ts";

export interface VisitOptions extends InstanceSelection {
  /** How many databases are worked on at once. Default: the config's, or 4. */
  concurrency?: number;
  /** Cancels the running statements and starts nothing new. */
  signal?: AbortSignal;
}

/** A `skipped` instance was left alone, and its error says why. */
export type InstanceOutcome<Value> = { name: string } & (
  | { outcome: "done"; value: Value; error: null }
  | { outcome: "failed" | "skipped"; value: null; error: MsdbError }
);

export interface Target {
  row: InstanceRow;
  application: Application;
  context: string;
  /** Why it is to be left alone, if it is. */
  skip?: MsdbError;
}

/** Never throws. */
export type Visit = <Value>(
  target: Target,
  work: (datastore: DatastoreOptions) => Promise<Value>,
) => Promise<InstanceOutcome<Value>>;

/** The selected instances in name order. A mistake in the selection is thrown before any work. */
export async function selectTargets(
  runtime: Runtime,
  selection: InstanceSelection & { context?: string },
): Promise<Target[]> {
  const { names, context = "owner" } = selection;
  const filter = await resolveSelection(runtime, selection);
  const applications = new Map<string, Application>();
  for (const name of filter.applications) {
    const application = await runtime.applications.get(name);
    if (context !== "owner") checkLoginContext(application, context);
    applications.set(name, application);
  }
  const targets: Target[] = [];
  for await (const row of eachRow(runtime.db, filter)) {
    const application = applications.get(row.application) as Application;
    const skip = whySkipped(row, names !== undefined);
    targets.push({ row, application, skip, context });
  }
  return targets;
}

/** Visits take a place in their server's budget, and a silent server costs them one timeout. */
export function createVisit(runtime: Runtime, signal: AbortSignal): Visit {
  const unreachable = new UnreachableServers();
  return async ({ row, application, context, skip }, work) => {
    const { name } = row;
    if (skip) return { name, outcome: "skipped", value: null, error: skip };
    const missing = missingRole(row, context);
    if (missing) return { name, outcome: "failed", value: null, error: missing };
    let started = false;
    try {
      const { url, budget } = runtime.server(row.server);
      const value = await budget.run(() => {
        started = true;
        return unreachable.guard(url, () => work(runtime.datastore(row, application)));
      }, signal);
      return { name, outcome: "done", value, error: null };
    } catch (thrown) {
      if (started || !signal.aborted)
        return { name, outcome: "failed", value: null, error: explained(thrown) };
      const error = new GeneralError("aborted", "Not started: interrupted.");
      return { name, outcome: "skipped", value: null, error };
    }
  };
}

/** The statement is the user's own, so the server's detail and hint are worth keeping. */
function explained(cause: unknown): MsdbError {
  const error = toError(cause);
  if (!(cause instanceof pg.DatabaseError)) return error;
  const context = { ...error.context, detail: cause.detail, hint: cause.hint };
  return new GeneralError("postgres", error.message, { class: error.class, context, cause });
}

/** As with `migrate`, whoever names an instance means it, even a suspended one. */
function whySkipped(
  { name, state, contextsDigest }: InstanceRow,
  named: boolean,
): MsdbError | undefined {
  if (contextsDigest !== null && (named || !LOCKED_STATES.includes(state))) return undefined;
  const message = contextsDigest === null ? "Its database is not set up." : `It is ${state}.`;
  return new FleetError("wrong_state", message, { context: { instance: name, state } });
}
