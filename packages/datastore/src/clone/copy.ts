import { sqlStateOf } from "@msdb/errors";
import { quoteIdentifier, quoteLiteral } from "@msdb/migration";
import { assertNotAborted, queryAll } from "@msdb/postgres";
import { withMigrator } from "../connection/sessions.ts";
import { roleOf } from "../datastore.ts";
import { runnerName } from "../ledger/schema.ts";
import { type Administration, withOwnerRights } from "../lifecycle/administer.ts";
import { nameTaken } from "../lifecycle/inspect.ts";
import { ensureRoles } from "../lifecycle/roles.ts";
import { stagingName } from "../names.ts";
import { copyDatabaseSetup, handOverObjects, type RoleMap } from "./hand-over.ts";
import { type DatabaseSetup, type RoleUses, readRoleUses } from "./hand-over-catalog.ts";
import type { Template } from "./records.ts";

/** A template with what it takes to copy it. */
export interface Source extends Template {
  setup: DatabaseSetup;
  /** Read from the first copy, and kept for the next. */
  uses?: RoleUses;
}

/**
 * Creates the datastore's roles, and its database as a copy of the template. The copy gets the
 * datastore's name last, so a database of that name is always whole.
 */
export async function copyTemplate(administration: Administration, source: Source): Promise<void> {
  const { admin, datastore, call } = administration;
  const strategy = await strategyOf(administration);
  const contexts = ["owner", "migrator", ...Object.keys(datastore.contexts)];
  const { hasJoined } = await ensureRoles(administration, contexts, { join: true });
  const roles: RoleMap = new Map(
    Object.entries(source.roles).map(([context, role]) => [role, roleOf(datastore, context)]),
  );
  const [copy, template, owner, templateOwner] = [
    stagingName(datastore.database),
    source.database,
    datastore.roles.owner,
    source.roles.owner,
  ].map(quoteIdentifier);
  const leaveTemplate = `REVOKE ${templateOwner} FROM ${owner}`;

  const copyAndHandOver = async (): Promise<void> => {
    assertNotAborted(call);
    await admin.query(
      `CREATE DATABASE ${copy} OWNER ${owner} TEMPLATE ${template} ALLOW_CONNECTIONS false ${strategy}`,
    );
    try {
      await queryAll(admin, [
        `REVOKE ALL ON DATABASE ${copy} FROM PUBLIC`,
        `ALTER DATABASE ${copy} ALLOW_CONNECTIONS true`,
        `GRANT ${templateOwner} TO ${owner}`,
      ]);
      await handOver(administration, source, roles);
      await queryAll(admin, [
        // The template's roles now own nothing in the copy, so another process may have dropped them.
        `DO $$ BEGIN ${leaveTemplate}; EXCEPTION WHEN undefined_object THEN END $$`,
        `ALTER DATABASE ${copy} RENAME TO ${quoteIdentifier(datastore.database)}`,
        ...copyDatabaseSetup(source.setup, datastore.database, roles),
      ]);
    } catch (error) {
      // If this fails too, the next attempt finds the copy.
      await admin.query(`DROP DATABASE ${copy}`).catch(() => {});
      await admin.query(leaveTemplate).catch(() => {});
      throw sqlStateOf(error) === "42P04"
        ? nameTaken(datastore, "database", datastore.database)
        : error;
    }
  };
  await withOwnerRights(administration, copyAndHandOver, { hasJoined });
}

/** Copying files forces two checkpoints, so it beats the default only where those cost nothing. */
async function strategyOf({ admin, found }: Administration): Promise<string> {
  if (found.serverVersion < 150_000) return "";
  const { rows } = await admin.query("SHOW fsync");
  return rows[0].fsync === "off" ? "STRATEGY file_copy" : "";
}

/** One round trip and one transaction, by the migrator: the admin runs nothing inside a tenant. */
function handOver(
  { datastore, call }: Administration,
  source: Source,
  roles: RoleMap,
): Promise<void> {
  return withMigrator(
    { ...datastore, database: stagingName(datastore.database) },
    call,
    async (client) => {
      source.uses ??= await readRoleUses(client);
      await queryAll(client, [
        `SET LOCAL ROLE ${quoteIdentifier(datastore.roles.owner)}`,
        // The admin's commit that names the database comes later, and flushes this one with it.
        "SET LOCAL synchronous_commit = off",
        ...handOverObjects(source.uses, source.roles.owner, roles),
        `UPDATE msdb.migrations SET method = 'clone', applied_at = pg_catalog.now(), duration_ms = 0,
         applied_by = ${quoteLiteral(runnerName())}`,
      ]);
    },
  );
}
