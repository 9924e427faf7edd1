import type { Bindings } from "@msdb/migration";
import type { SqlClient } from "@msdb/postgres";

/** Holds a development instance, so that an application with earlier drafts does not apply them. */
export const DEVELOPMENT_HOLDER = "msdb dev";

/** The open rollout that holds the instance, or `DEVELOPMENT_HOLDER`. */
export async function readHolder(db: SqlClient, id: string): Promise<string | null> {
  const { rows } = await db.query(
    "SELECT held_by FROM ms_appl_data.datastores WHERE instance_id = $1",
    [id],
  );
  return rows[0]?.held_by ?? null;
}

/** The bindings replace those of an earlier run. */
export async function holdForDevelopment(
  db: SqlClient,
  id: string,
  bindings: Bindings,
): Promise<void> {
  await db.query(
    "UPDATE ms_appl_data.datastores SET held_by = $2, bindings = $3 WHERE instance_id = $1",
    [id, DEVELOPMENT_HOLDER, bindings],
  );
}
