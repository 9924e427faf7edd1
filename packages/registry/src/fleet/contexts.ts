import type { SqlClient } from "@msdb/postgres";

/** An application's contexts without the owner, in name order. */
export async function readContexts(
  db: SqlClient,
  application: string,
): Promise<Array<{ name: string; login: boolean }>> {
  const { rows } = await db.query<{ name: string; login: boolean }>(
    `SELECT c.internal_name AS name, c.login_context AS login
     FROM ms_syst_data.syst_application_contexts c
       JOIN ms_syst_data.syst_applications a ON a.id = c.application_id
     WHERE a.internal_name = $1 AND NOT c.database_owner_context ORDER BY 1`,
    [application],
  );
  return rows;
}
