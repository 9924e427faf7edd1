import {
  createDatastore,
  recordHistory,
  resolveDatastore,
  takeOverDatabase,
  withAdmin,
} from "@msdb/datastore";
import { quoteIdentifier } from "@msdb/migration";
import { setInstanceStates } from "@msdb/registry";
import { recordContexts, recordFindings } from "../../store/datastore-rows.ts";
import type { InstanceRow } from "../../store/instance-rows.ts";
import { MARKED_ROLES } from "../marks.ts";
import type { Candidate } from "./options.ts";
import type { Adoption } from "./plan.ts";
import { asGuest, type Survey } from "./survey.ts";
import { migrationsUpTo } from "./version.ts";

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
  const { runtime, goal, call } = adoption;
  const { id } = row;
  const version = row.adoptedAt as string;
  const datastore = resolveDatastore(runtime.datastore(row, goal.application));
  if (survey.owner.name !== datastore.roles.owner && !row.keptContexts.includes("owner")) {
    await asGuest(candidate, survey, call, () => takeOverDatabase(datastore, call));
  }
  await createDatastore(datastore, call);
  const history = await recordHistory(
    datastore,
    migrationsUpTo(goal.migrations, version),
    "adopt",
    call,
  );
  if (survey.admin.superuser && survey.needsAdminOption)
    await keepAdminOption(adoption, candidate, id);
  await runtime.db.transaction(async (db) => {
    await recordFindings(db, [{ id, history, failure: null }]);
    await recordContexts(db, id, datastore.roles, goal.application.contextsDigest);
    await setInstanceStates(db, [id], "active", {
      reason: `adopted at version ${version}`,
      from: ["initializing", "failed"],
    });
  });
}

/** A superuser gets none on the roles that it creates, and this one may be a superuser only for now. */
function keepAdminOption({ call }: Adoption, { server }: Candidate, id: string): Promise<void> {
  return withAdmin(server.url, call, async (admin) => {
    const { rows } = await admin.query(
      `SELECT pg_get_userbyid(role) AS role FROM ${MARKED_ROLES} marked WHERE id = $1 AND NOT EXISTS (
         SELECT FROM pg_auth_members WHERE roleid = role AND pg_get_userbyid(member) = current_user)`,
      [id],
    );
    if (rows.length === 0) return;
    const roles = rows.map(({ role }) => quoteIdentifier(role)).join(", ");
    await admin.query(`GRANT ${roles} TO CURRENT_USER WITH ADMIN TRUE, INHERIT FALSE, SET FALSE`);
  });
}
