import { resolveDatastore, type UpgradeResult } from "@msdb/datastore";
import { toError } from "@msdb/errors";
import { type Bindings, compareVersions, createBinder, resolveTarget } from "@msdb/migration";
import { setInstanceStates } from "@msdb/registry";
import { bindingName } from "../config/schema.ts";
import { FleetError } from "../errors.ts";
import type { BatchOptions, FleetCallOptions } from "../events.ts";
import { mapConcurrently } from "../map-concurrently.ts";
import { loadGoal } from "../migrating/migrate.ts";
import { type Run, withRun } from "../migrating/run.ts";
import { type Goal, isHeld, passedOver, unvisited } from "../migrating/verdict.ts";
import type { Runtime } from "../runtime.ts";
import type { InstanceRef } from "../store/instance-ref.ts";
import { findRow, getRow } from "../store/instance-rows.ts";
import { type InstanceRequest, register, resolveType } from "./register.ts";
import { setUpDatastore } from "./set-up.ts";

export interface ProvisionRequest extends InstanceRequest {
  /** A version or range to stop at. Default: the newest. */
  to?: string;
}

/** Registers, creates and migrates each instance. A mistake in any request stops them all first. */
export async function provisionAll(
  runtime: Runtime,
  requests: readonly ProvisionRequest[],
  options: BatchOptions,
): Promise<UpgradeResult[]> {
  const goals = new Map<string, Goal>();
  const jobs: Array<[ProvisionRequest, Goal]> = [];
  for (const request of requests) {
    const application = runtime.applications.selectOne(request.application);
    const key = JSON.stringify([application, request.to]);
    const goal = goals.get(key) ?? (await loadGoal(runtime, application, request));
    goals.set(key, goal);
    await checkRequest(runtime, request);
    jobs.push([request, goal]);
  }
  const { concurrency = runtime.config.concurrency } = options;
  return withRun(runtime, options, (run) => {
    run.emit({ type: "queued", count: jobs.length });
    return mapConcurrently(jobs, concurrency, (job) => provisionOne(runtime, run, ...job));
  });
}

/** Creates the database and roles of a registered instance, and applies no migration. */
export async function initializeInstance(
  runtime: Runtime,
  instance: InstanceRef,
  options: FleetCallOptions,
): Promise<void> {
  const { name, state, ...registered } = await getRow(runtime.db, instance);
  if (state !== "uninitialized" && state !== "initializing") {
    const message = `Instance "${name}" is ${state}. Only an uninitialized one can be initialized.`;
    throw new FleetError("wrong_state", message, { context: { instance: name, state } });
  }
  const application = await runtime.applications.get(registered.application);
  const row = await register(runtime, application, { name });
  const call = { ...runtime.call(options.signal), onProgress: options.onProgress };
  const setUp = (): Promise<unknown> =>
    setUpDatastore(runtime, row, { application, migrations: [] }, call);
  await runtime.server(row.server).budget.run(setUp, call.signal);
  const change = { reason: "database and roles created", from: ["initializing" as const] };
  await setInstanceStates(runtime.db, [row.id], "initialized", change);
}

export function checkBindings(bindings: Bindings): void {
  for (const [name, value] of Object.entries(bindings)) {
    const storable = typeof value === "string" && value.isWellFormed() && !value.includes("\0");
    const problem = storable
      ? bindingName.safeParse(name).error?.issues[0]?.message
      : "its value must be a string that PostgreSQL can store";
    if (problem === undefined) continue;
    const message = `"${name}" cannot be bound: ${problem}.`;
    throw new FleetError("invalid_argument", message, { path: ["bindings", name] });
  }
}

export async function checkRequest(runtime: Runtime, request: ProvisionRequest): Promise<void> {
  const { name, server, type, parent, bindings = {} } = request;
  if (
    typeof name !== "string" ||
    name.trim() === "" ||
    name.includes("\0") ||
    !name.isWellFormed()
  ) {
    const message = "An instance needs a name: any text that is not blank and has no zero byte.";
    throw new FleetError("invalid_argument", message, { path: ["name"] });
  }
  checkBindings(bindings);
  if (server !== undefined) runtime.server(server);
  if (type !== undefined) await resolveType(runtime.db, type);
  if (parent !== undefined) await getRow(runtime.db, parent);
}

async function provisionOne(
  runtime: Runtime,
  run: Run,
  request: ProvisionRequest,
  goal: Goal,
): Promise<UpgradeResult> {
  const unregistered = { name: request.name, version: null };
  if (run.signal.aborted) return run.notStarted(unregistered);
  try {
    if (!(await findRow(runtime.db, { name: request.name }))) tryBindings(runtime, request, goal);
    const row = await register(runtime, goal.application, request);
    if (isHeld(row, goal)) return run.finish(passedOver(row, "skipped"));
    return await run.visit(row, goal);
  } catch (error) {
    return run.finish(unvisited(unregistered, "failed", toError(error)));
  }
}

/** Finds a missing or unfit binding while there is still nothing to clean up. */
function tryBindings(runtime: Runtime, request: ProvisionRequest, goal: Goal): void {
  const { application, migrations, to } = goal;
  const { bindings } = resolveDatastore({
    adminUrl: runtime.config.servers[0].url,
    secret: runtime.config.secrets[0],
    type: application.name,
    name: request.name,
    contexts: application.contexts,
    bindings: { ...application.bindings, ...request.bindings },
  });
  const target = to === undefined ? undefined : resolveTarget(migrations, to);
  for (const migration of migrations) {
    if (!target || compareVersions(migration.version, target) <= 0)
      createBinder(migration, bindings);
  }
}
