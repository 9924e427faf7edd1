import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import {
  type Backup,
  discardStaging,
  inStaging,
  isSameServer,
  promoteStaged,
  readHistory,
  type Staged,
  setNameplate,
  stageBackup,
} from "@msdb/datastore";
import { resolveCall } from "@msdb/postgres";
import {
  addOtherServer,
  type InstanceRow,
  lockRow,
  recordContexts,
  recordVisits,
  setAccessPending,
  setInstanceStates,
  setServer,
} from "@msdb/registry";
import type { Runtime } from "../core/runtime.ts";
import { resolveType } from "../core/selection.ts";
import type { MigrationTarget } from "../core/target.ts";
import { FleetError } from "../errors.ts";
import type { InstanceSummary } from "../inspect/status.ts";
import { applyAccess } from "../instances/access.ts";
import { nameplateOf } from "../instances/nameplate.ts";
import { ensureLabel } from "../instances/orphans.ts";
import { place } from "../instances/provision/placement.ts";
import { reportNotice, type TransferCall } from "./exclusive.ts";
import type { OldCopy } from "./old-copies.ts";

// A restore, a copy and a move all load a dump beside the instance's database, and then switch to it.

export interface TransferResult {
  instance: InstanceSummary;
  /** The databases that the call has replaced. They stay until `dropOldCopies`. */
  oldCopies: OldCopy[];
}

/** An instance, and the server that is to hold its next database. */
export interface Transfer {
  runtime: Runtime;
  row: InstanceRow;
  target: MigrationTarget;
  server: string;
  call: TransferCall;
}

/** Loads and checks a backup, out of any application's reach. */
export async function stage(
  { runtime, row, target, server, call }: Transfer,
  backup: Backup,
): Promise<Staged> {
  if (server !== row.server) await addOtherServer(runtime.db, row.id, server);
  const datastore = runtime.datastore({ ...row, server }, target.application);
  // The dump may grant rights to a context that the application no longer has.
  const former = Object.keys(backup.manifest.roles).filter(
    (context) => context !== "owner" && context !== "migrator",
  );
  const contexts = {
    ...Object.fromEntries(former.map((context) => [context, { login: false }])),
    ...datastore.contexts,
  };
  reportNotice(call, row, `Loading the data on "${server}".`);
  const staged = await stageBackup({ ...datastore, contexts }, backup, target.migrations, call);
  await ensureLabel(datastore, call);
  return staged;
}

/**
 * Makes the staged database the instance's. `leave` shuts everybody out of the database before it.
 *
 * The change of access is committed as pending first. So if this process dies, the next process to
 * meet the instance, of any version, lets the application into whichever database the registry names.
 * Until then they wait for the row, which stays locked from before `leave` until the switch is recorded.
 */
export async function switchOver(
  transfer: Transfer,
  staged: Staged,
  leave: () => Promise<void>,
): Promise<OldCopy[]> {
  const {
    runtime,
    row: { id },
    target,
    server,
    call,
  } = transfer;
  for (;;) {
    await setAccessPending(runtime.db, id, true);
    const copies = await runtime.db.transaction(async (db) => {
      const row = await lockRow(db, id);
      if (!row.accessPending) return undefined;
      if (!row.hasDatabase) assertStillWanted(row);
      const history = await inStaging(
        staged.datastore,
        resolveCall(call, row.name),
        async (client) => {
          await client.query(setNameplate(nameplateOf(runtime, row, target.application)));
          return readHistory(client);
        },
      );
      // These may wait for a lock, and the transaction then starts over, so they come first.
      await setServer(db, row, server);
      await recordVisits(db, [{ id, history, failure: null }]);
      await recordContexts(db, id, staged.datastore.roles, target.application.contextsDigest);
      await setInstanceStates(db, [id], "active", {
        reason: "its data is loaded",
        from: row.hasDatabase ? ["failed"] : ["inactive"],
      });
      await leave();
      const database = await promoteStaged(staged, call);
      return database ? [{ server, database }] : [];
    }, call);
    if (copies) return copies;
  }
}

/** Whatever `work` does, the instance serves afterwards from the database that the registry names. */
export async function withAccessRestored<Result>(
  { runtime, row, target, server, call }: Transfer,
  work: () => Promise<Result>,
): Promise<Result> {
  const tidily = { ...call, signal: undefined };
  const reopen = (): Promise<InstanceRow> =>
    applyAccess(runtime, row.id, target.application, tidily);
  const result = await work().catch(async (error) => {
    await reopen().catch(() => {});
    await discardStaging(runtime.datastore({ ...row, server }, target.application), tidily);
    throw error;
  });
  await reopen();
  return result;
}

/** Lends `work` a path for a dump, which only this user can read. It removes what a killed run has left. */
export async function withDumpFile<Result>(
  { id }: InstanceRow,
  work: (file: string) => Promise<Result>,
): Promise<Result> {
  const prefix = `msdb-dump-${id}-`;
  const remove = (folder: string): Promise<void> => rm(folder, { recursive: true, force: true });
  const left = (await readdir(tmpdir())).filter((name) => name.startsWith(prefix));
  await Promise.allSettled(left.map((name) => remove(join(tmpdir(), name))));
  const folder = await mkdtemp(join(tmpdir(), prefix));
  return work(join(folder, "dump")).finally(() => remove(folder));
}

/** Refuses a server that the instance's type may not use, that is full, or that it is on already. */
export async function assertMayGoTo(
  runtime: Runtime,
  row: InstanceRow,
  name: string,
  call: TransferCall,
  { fromDeadServer = false } = {},
): Promise<void> {
  const server = runtime.server(name);
  const { serverPools: pools } = await resolveType(runtime.db, row.type);
  await runtime.db.transaction((db) => place(db, runtime, { type: row.type, pools, server }), call);
  if (fromDeadServer || !(await isSameServer([server.url, runtime.server(row.server).url], call)))
    return;
  const message = `"${name}" and "${row.server}", where "${row.name}" is, are the same PostgreSQL server. Choose another server.`;
  throw new FleetError("invalid_argument", message, { path: ["server"] });
}

function assertStillWanted({ name, state }: InstanceRow): void {
  if (state === "inactive") return;
  throw new FleetError(
    "wrong_state",
    `Instance "${name}" has become ${state} while its data was loaded. Retire and purge it, and try again.`,
    { context: { instance: name, state } },
  );
}
