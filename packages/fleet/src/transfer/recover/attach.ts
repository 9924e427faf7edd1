import type { CallOptions } from "@msdb/datastore";
import { LOCKS, type SqlClient } from "@msdb/postgres";
import {
  ensureInstanceType,
  ensureInstanceTypeApplication,
  ensureOwner,
  findRow,
  type InstanceRow,
  insertDatastoreRow,
  insertInstanceRow,
  lockRow,
  recordContexts,
  recordVisits,
  setAccessPending,
  setInstanceStates,
  setServer,
} from "@msdb/registry";
import type { Runtime } from "../../core/runtime.ts";
import { isInService } from "../../core/states.ts";
import { applyAccess } from "../../instances/access.ts";
import { writeNameplate } from "../../instances/nameplate.ts";
import type { FoundDatabase, Identified } from "./identify.ts";

/**
 * Gives a database its rows again, under the id that its marks hold. The code that its passwords
 * came from is lost with the registry, so it gets new passwords.
 */
export async function attach(
  runtime: Runtime,
  { server, database, shutOut }: FoundDatabase,
  found: Identified,
  call: CallOptions,
): Promise<void> {
  const { id, name, roles, bindings, keptContexts, history } = found;
  const application = await runtime.applications.get(found.application);
  await runtime.db.transaction(async (db) => {
    await db.lock(LOCKS.instance(name));
    const type = await ensureInstanceType(db, found.type);
    await ensureInstanceTypeApplication(db, { id: type.id }, { name: application.name });
    const owner = await ensureOwner(db, found.owner);
    const parent = found.parent === null ? undefined : await findRow(db, { name: found.parent });
    await insertInstanceRow(db, {
      name,
      server,
      application: application.name,
      ownerId: owner.id,
      typeId: type.id,
      parentId: parent?.id,
      identity: { id },
    });
    await insertDatastoreRow(db, {
      id,
      database,
      roles,
      bindings,
      keptContexts,
      adoptedAt: found.adoptedAt ?? undefined,
    });
    const lacksRoles = Object.keys(application.contexts).some(
      (context) => !Object.hasOwn(roles, context),
    );
    // Any other digest makes the next migration run create the missing roles.
    await recordContexts(db, id, roles, lacksRoles ? "incomplete" : application.contextsDigest);
    await recordVisits(db, [{ id, history, failure: null }]);
    await setInstanceStates(
      db,
      [id],
      shutOut || owner.state !== "active" ? "suspended" : "active",
      { reason: "recovered" },
    );
    await setAccessPending(db, id, true);
  }, call);
  await writeNameplate(
    runtime,
    await applyAccess(runtime, id, application, call),
    application,
    call,
  );
}

/** How a row from an older registry contradicts the servers, and the correction. */
export function correctionOf(
  row: InstanceRow,
  sighting: FoundDatabase,
): { assumed: string[]; apply(db: SqlClient): Promise<void> } | undefined {
  const hasMoved = sighting.server !== row.server;
  // A switch that is under way, or was cut short, shuts the logins out too.
  const isSuspended = sighting.shutOut && isInService(row) && !row.accessPending;
  if (!hasMoved && !isSuspended) return undefined;
  return {
    assumed: [
      ...(hasMoved ? [`It has moved from "${row.server}", which does not have its database.`] : []),
      ...(isSuspended ? ["It is suspended, because its logins are off."] : []),
    ],
    async apply(db) {
      const now = await lockRow(db, row.id);
      if (now.server !== row.server || now.accessPending !== row.accessPending) return;
      await setServer(db, row, sighting.server);
      if (isSuspended)
        await setInstanceStates(db, [row.id], "suspended", {
          reason: "recovered with its logins off",
        });
    },
  };
}
