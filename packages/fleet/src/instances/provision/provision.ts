import { resolveDatastore, type UpgradeResult } from "@msdb/datastore";
import { toError } from "@msdb/errors";
import { createBinder, migrationsUpTo } from "@msdb/migration";
import {
  findRowIfTaken,
  getRow,
  type InstanceRef,
  type InstanceRow,
  setInstanceStates,
} from "@msdb/registry";
import { assertNoRefusedDraft } from "../../core/drafts.ts";
import type { BatchOptions, FleetCallOptions } from "../../core/events.ts";
import type { Runtime } from "../../core/runtime.ts";
import { resolveType } from "../../core/selection.ts";
import { LOCKED_STATES } from "../../core/states.ts";
import { loadTarget, type MigrationTarget } from "../../core/target.ts";
import { FleetError } from "../../errors.ts";
import { createDatabase, restoreDroppedRoles, updateContexts } from "../create-database.ts";
import { isHeld, resultOfDecision, unvisitedResult } from "../migrate/decide.ts";
import { type MigrationRun, withMigrationRun } from "../migrate/migration-run.ts";
import { assertNoOrphan } from "../orphans.ts";
import { labelClaimed } from "../spares/claim.ts";
import { assertBindings } from "./bindings.ts";
import { type InstanceRequest, register, registerOrClaim } from "./register.ts";

export interface ProvisionRequest extends InstanceRequest {
  /** A version or range to stop at. Default: the newest. */
  to?: string;
}

interface Job {
  request: ProvisionRequest;
  target: MigrationTarget;
  /** Unknown until the instance is placed. */
  server: string | undefined;
}

/** Registers, creates and migrates each instance. A mistake in any request stops them all first. */
export async function provisionAll(
  runtime: Runtime,
  requests: readonly ProvisionRequest[],
  options: BatchOptions,
): Promise<UpgradeResult[]> {
  const targets = new Map<string, MigrationTarget>();
  const jobs: Job[] = [];
  const onlyServer = runtime.servers.length === 1 ? runtime.servers[0]?.name : undefined;
  for (const request of requests) {
    const application = runtime.applications.selectOne(request.application);
    const key = JSON.stringify([application, request.to]);
    const target = targets.get(key) ?? (await loadTarget(runtime, application, request));
    targets.set(key, target);
    assertNoRefusedDraft(runtime, target);
    await assertRequest(runtime, request);
    jobs.push({ request, target, server: request.server ?? onlyServer });
  }

  return withMigrationRun(runtime, options, (run) => {
    run.emit({ type: "queued", count: jobs.length });
    return run.batch.forEachInstance(jobs, (job, moveTo) => {
      const subject = { application: job.target.application.name, instance: job.request.name };
      return runtime.telemetry.trace("provision", subject, () =>
        provisionOne(runtime, run, job, moveTo),
      );
    });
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
    const message = `Instance "${name}" is ${state}. Only an uninitialized instance can be initialized.`;
    throw new FleetError("wrong_state", message, { context: { instance: name, state } });
  }
  const application = await runtime.applications.get(registered.application);
  const call = { ...runtime.call(options.signal), onProgress: options.onProgress };
  if (!registered.database) await assertNoOrphan(runtime, application.name, name, call);
  const row = await register(runtime, application, { name }, call);
  const setUp = (): Promise<unknown> =>
    row.hasDatabase
      ? updateContexts(runtime, row, application, call)
      : createDatabase(runtime, row, { application, migrations: [] }, call);
  await runtime.server(row.server).budget.run(setUp, call.signal);
  const change = { reason: "database and roles created", from: ["initializing" as const] };
  await setInstanceStates(runtime.db, [row.id], "initialized", change);
}

export async function assertRequest(runtime: Runtime, request: ProvisionRequest): Promise<void> {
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
  assertBindings(bindings);
  if (server !== undefined) runtime.assertServer(server);
  if (type !== undefined) await resolveType(runtime.db, type);
  if (parent !== undefined) await getRow(runtime.db, parent);
}

async function provisionOne(
  runtime: Runtime,
  run: MigrationRun,
  { request, target }: Job,
  moveTo: (server: string) => Promise<void>,
): Promise<UpgradeResult> {
  const unregistered = { name: request.name, version: null };
  if (run.signal.aborted) return run.notStarted(unregistered);
  try {
    const existing = await findRowIfTaken(runtime.db, request.name);
    if (!existing) assertBindable(runtime, request, target);
    if (!existing?.database)
      await assertNoOrphan(runtime, target.application.name, request.name, run.batch.call);
    const notes = existing ? await mend(runtime, run, existing, target) : [];
    const mended = notes.length > 0 && { notes };
    // It cannot be resumed without its roles, so it gets them although it is not migrated.
    if (existing && mended && LOCKED_STATES.includes(existing.state))
      return run.finish({ ...resultOfDecision(existing, "skipped"), ...mended });
    const { row, claim } = await registerOrClaim(runtime, target, request, run.batch.call);
    if (isHeld(row, target)) return run.finish({ ...resultOfDecision(row, "skipped"), ...mended });
    await moveTo(row.server);
    return { ...(await run.visit(row, target, claim)), ...mended };
  } catch (error) {
    return run.finish(unvisitedResult(unregistered, "failed", toError(error)));
  }
}

async function mend(
  runtime: Runtime,
  { batch }: MigrationRun,
  row: InstanceRow,
  { application }: MigrationTarget,
): Promise<string[]> {
  if (row.application !== application.name) return [];
  const { value, error } = await batch.visit(row, async () => {
    await labelClaimed(runtime, application, row.server, batch.call);
    return row.hasDatabase ? restoreDroppedRoles(runtime, row, application, batch.call) : [];
  });
  if (error) throw error;
  return value;
}

/** Finds a missing or unfit binding while there is still nothing to clean up. */
export function assertBindable(
  runtime: Runtime,
  request: ProvisionRequest,
  target: MigrationTarget,
): void {
  const { application, migrations, to } = target;
  const { bindings } = resolveDatastore({
    adminUrl: runtime.config.servers[0].url,
    secret: runtime.config.secrets[0],
    type: application.name,
    name: request.name,
    contexts: application.contexts,
    bindings: { ...application.bindings, ...request.bindings },
  });
  for (const migration of migrationsUpTo(migrations, to)) createBinder(migration, bindings);
}
