import {
  addNameplate,
  type CallOptions,
  type HistoryEntry,
  historyOf,
  labelSpare,
  type Mark,
  readSpareConditions,
  type SpareCondition,
  withoutAdminOption,
  withSession,
} from "@msdb/datastore";
import { toError } from "@msdb/errors";
import { type Bindings, migrationsUpTo } from "@msdb/migration";
import { adminConfig, resolveCall, type SqlClient, withConnection } from "@msdb/postgres";
import {
  claimSpareRow,
  completeClaim,
  deleteSpare,
  findRow,
  getRow,
  type InstanceRow,
  readSpares,
  type SpareRow,
  setSpareState,
} from "@msdb/registry";
import type { Application } from "../../core/applications.ts";
import type { Runtime, Server } from "../../core/runtime.ts";
import type { MigrationTarget } from "../../core/target.ts";
import { nameplateOf } from "../nameplate.ts";
import { recipeOf } from "./recipe.ts";

// A claim is the registry transaction that turns a spare into an instance "without a database yet".
// If the process dies after it, any msdb finishes that instance as it would any other, and finds
// the database and the roles in place.

export interface Claim {
  spare: SpareRow;
  /** What the spare's ledger has. */
  history: HistoryEntry[];
  /** Whether the spare has all the migrations that the instance is to get. */
  isComplete: boolean;
}

/** Takes a spare on the server, in the transaction that registers its instance. */
export async function claimSpare(
  runtime: Runtime,
  db: SqlClient,
  wanted: { target: MigrationTarget; server: Server; bindings: Bindings | undefined },
  call: CallOptions,
): Promise<Claim | undefined> {
  const { target, server, bindings } = wanted;
  const { application } = target;
  if (application.spares === 0) return undefined;
  const due = migrationsUpTo(target.migrations, target.to);
  const { migrations, digests } = recipeOf(runtime.config.secrets[0], application, due, bindings);
  for (;;) {
    const filter = { application: application.name, server: server.name, digests };
    const spare = await claimSpareRow(db, filter);
    if (!spare) return undefined;
    // A registry from a backup can list a spare that has since become a tenant.
    const { conditions, locked } = await runtime.unreachable.guard(server.url, () =>
      withIdleAdmin(server, call, async (admin) => ({
        conditions: await readSpareConditions(admin, [spare]),
        locked: await withoutAdminOption(admin, Object.values(spare.roles)),
      })),
    );
    // After a major upgrade, the admin may not let anybody into an older spare.
    if (locked.length > 0) {
      await setSpareState(db, spare, "ready");
      return undefined;
    }
    if (conditions.get(spare.id) === "waiting") {
      const count = digests.indexOf(spare.digest);
      const history = historyOf(migrations.slice(0, count));
      return { spare, history, isComplete: count === due.length };
    }
    await setSpareState(db, spare, "dropping");
  }
}

/** Lets the new tenant into its spare, and returns its updated row. */
export async function finishClaim(
  runtime: Runtime,
  row: InstanceRow,
  application: Application,
  call: CallOptions,
): Promise<InstanceRow> {
  const idle = runtime.server(row.server).idleAdmins;
  await labelSpare(runtime.datastore(row, application), { ...call, letIn: true, idle });
  await completeClaim(runtime.db, row.id, application.contextsDigest);
  // The sign-up does not wait for this, because the label already tells the tenant's name.
  runtime
    .defer(() => addNameplateOf(runtime, row, application))
    .catch((error) => {
      const message = `The nameplate of "${row.name}" was not written: ${toError(error).message}`;
      runtime.logger.debug({ instance: row.name }, message);
    });
  return getRow(runtime.db, row);
}

function addNameplateOf(
  runtime: Runtime,
  row: InstanceRow,
  application: Application,
): Promise<void> {
  const call = runtime.call();
  const nameplate = nameplateOf(runtime, row, application);
  const add = (): Promise<void> =>
    withSession(runtime.datastore(row, application), call, (client) =>
      addNameplate(client, nameplate),
    );
  return runtime.server(row.server).budget.run(add, call.signal);
}

/** Labels the spares whose claims were cut short. Their instances are finished as any others are. */
export async function labelClaimed(
  runtime: Runtime,
  application: Application,
  server: string,
  call: CallOptions,
): Promise<void> {
  const { db } = runtime;
  for (const { id, state } of await readSpares(db, { applications: [application.name], server })) {
    if (state !== "claimed") continue;
    const row = await findRow(db, { id });
    if (row) await labelSpare(runtime.datastore(row, application), { ...call, letIn: false });
    await deleteSpare(db, id);
  }
}

export function askServer(
  server: Server,
  spares: readonly Mark[],
  call: CallOptions,
): Promise<Map<string, SpareCondition>> {
  return withIdleAdmin(server, call, (admin) => readSpareConditions(admin, spares));
}

function withIdleAdmin<Result>(
  { url, idleAdmins }: Server,
  call: CallOptions,
  work: (admin: SqlClient) => Promise<Result>,
): Promise<Result> {
  return withConnection(adminConfig(url), resolveCall(call), work, idleAdmins);
}
