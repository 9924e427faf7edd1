import { sqlStateOf } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";
import { resolveCall, stopIfAborted } from "../call.ts";
import { resolveDatastore } from "../datastore.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import { type Administration, administer, withOwnerRights } from "./administer.ts";
import { markedRoles, requireDatabase } from "./inspect.ts";
import { shutOut } from "./logins.ts";

/**
 * Ends the datastore's sessions, and drops its database and every role that msdb made for it. It
 * can be interrupted at any point and called again.
 */
export async function dropDatastore(options: DatastoreOptions, call?: CallOptions): Promise<void> {
  const datastore = resolveDatastore(options);
  await administer(datastore, resolveCall(call, datastore.name), async (administration) => {
    const { admin, found } = administration;
    if (found.database) requireDatabase(datastore, found);
    const roles = await markedRoles(admin, datastore);
    // The roles go last, because their marks are the proof that the database is ours.
    if (found.database) await dropDatabase(administration, roles);
    if (roles.length > 0) await admin.query(`DROP ROLE ${roles.map(quoteIdentifier).join(", ")}`);
  });
}

async function dropDatabase(administration: Administration, roles: string[]): Promise<void> {
  const { admin, datastore, call, found } = administration;
  const database = quoteIdentifier(datastore.database);
  await withOwnerRights(administration, async () => {
    if (found.database?.open)
      await admin.query(`ALTER DATABASE ${database} ALLOW_CONNECTIONS false`);
    await shutOut(administration, roles);
    stopIfAborted(call);
    try {
      await admin.query(`DROP DATABASE ${database} WITH (FORCE)`);
    } catch (error) {
      // FORCE is refused outright if one process is not the admin's to end, even a dying one or
      // autovacuum. Without it, the server waits a few seconds for them to go.
      if (sqlStateOf(error) !== "42501") throw error;
      await admin.query(`DROP DATABASE ${database}`);
    }
  });
}
