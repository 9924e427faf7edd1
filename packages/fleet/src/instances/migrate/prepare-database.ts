import {
  assertLedgerKept,
  type CallOptions,
  readHistory,
  versionStatusOf,
  withSession,
} from "@msdb/datastore";
import type { InstanceRow } from "@msdb/registry";
import type { Runtime } from "../../core/runtime.ts";
import type { MigrationTarget } from "../../core/target.ts";
import { applyAccess } from "../access.ts";
import {
  type CreationCall,
  createDatabase,
  type PreparedDatabase,
  updateContexts,
} from "../create-database.ts";
import { type Claim, finishClaim } from "../spares/claim.ts";

/** Gives an instance what its migrations need: a database, the roles of all contexts, and their logins. */
export async function prepareDatabase(
  runtime: Runtime,
  registered: InstanceRow,
  target: MigrationTarget,
  call: CreationCall,
  claim: Claim | undefined,
): Promise<PreparedDatabase> {
  const { application } = target;
  let prepared: PreparedDatabase = { row: registered };
  if (claim) {
    const row = await finishClaim(runtime, registered, application, call);
    prepared = { row, provisioning: { method: "spare" } };
  } else if (!registered.hasDatabase) {
    prepared = await createDatabase(runtime, registered, target, call);
  } else if (await needsContexts(runtime, registered, target, call)) {
    prepared = { row: await updateContexts(runtime, registered, application, call) };
  }
  if (!prepared.row.accessPending) return prepared;
  return { ...prepared, row: await applyAccess(runtime, registered.id, application, call) };
}

/** A newer build has set a newer database's roles and settings, and an older build leaves them. */
async function needsContexts(
  runtime: Runtime,
  row: InstanceRow,
  { application, migrations }: MigrationTarget,
  call: CallOptions,
): Promise<boolean> {
  if (row.contextsDigest === application.contextsDigest) return false;
  const history = await withSession(runtime.datastore(row, application), call, readHistory);
  assertLedgerKept(row.name, history, row.version);
  return versionStatusOf(history, migrations) !== "ahead";
}
