import {
  createDatastore,
  grantAdminOption,
  markedRoles,
  recordHistory,
  resolveDatastore,
  takeOverDatabase,
} from "@msdb/datastore";
import { migrationsUpTo } from "@msdb/migration";
import { withAdmin } from "@msdb/postgres";
import { type InstanceRow, recordContexts, recordVisits, setInstanceStates } from "@msdb/registry";
import { writeNameplate } from "../nameplate.ts";
import type { Candidate } from "./options.ts";
import type { Adoption } from "./plan.ts";
import { asGuest, type Survey } from "./survey.ts";

/**
 * Carries out the plan that a row records. Each step can be repeated, and until the last one no
 * migration touches the database.
 */
export async function completeAdoption(
  adoption: Adoption,
  candidate: Candidate,
  survey: Survey,
  row: InstanceRow,
): Promise<void> {
  const { runtime, target, call } = adoption;
  const { id } = row;
  const version = row.adoptedAt as string;
  const datastore = resolveDatastore(runtime.datastore(row, target.application));
  if (survey.owner.name !== datastore.roles.owner && !row.keptContexts.includes("owner")) {
    await asGuest(candidate, survey, call, () => takeOverDatabase(datastore, call));
  }
  await createDatastore(datastore, call);
  const history = await recordHistory(
    datastore,
    migrationsUpTo(target.migrations, version),
    "adopt",
    call,
  );
  await writeNameplate(runtime, row, target.application, call);
  if (survey.admin.superuser && survey.needsAdminOption)
    await keepAdminOption(adoption, candidate, survey, id);
  await runtime.db.transaction(async (db) => {
    await recordVisits(db, [{ id, history, failure: null }]);
    await recordContexts(db, id, datastore.roles, target.application.contextsDigest);
    await setInstanceStates(db, [id], "active", {
      reason: `adopted at version ${version}`,
      from: ["initializing", "failed"],
    });
  }, call);
}

/** A superuser gets no ADMIN OPTION on the roles that it creates, and may later stop being a superuser. */
function keepAdminOption(
  { call }: Adoption,
  { server, database }: Candidate,
  survey: Survey,
  id: string,
): Promise<void> {
  return withAdmin(server.url, call, async (admin) => {
    const { rows } = await admin.query(
      `SELECT rolname AS role FROM pg_roles r WHERE rolname = ANY ($1) AND NOT EXISTS (
         SELECT FROM pg_auth_members WHERE roleid = r.oid AND pg_get_userbyid(member) = current_user)`,
      [await markedRoles(admin, { id, database })],
    );
    for (const { role } of rows) await admin.query(grantAdminOption(role, survey.admin.name));
  });
}
