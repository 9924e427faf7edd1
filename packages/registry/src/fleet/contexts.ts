import type { SqlClient } from "@msdb/postgres";

interface ContextRow {
  name: string;
  login: boolean;
  poolSize: number;
  /** Whether its application has the context `owner`. */
  hasOwner: boolean;
}

/** An application's contexts without the owner, in name order. */
export async function readContexts(db: SqlClient, application: string): Promise<ContextRow[]> {
  const { rows } = await db.query<ContextRow>(
    `SELECT c.internal_name AS name, c.login_context AS login,
       c.default_db_pool_size AS "poolSize", EXISTS (
         SELECT FROM ms_syst_data.syst_application_contexts
         WHERE application_id = a.id AND database_owner_context AND internal_name = 'owner') AS "hasOwner"
     FROM ms_syst_data.syst_application_contexts c
       JOIN ms_syst_data.syst_applications a ON a.id = c.application_id
     WHERE a.internal_name = $1 AND NOT c.database_owner_context ORDER BY 1`,
    [application],
  );
  return rows;
}
