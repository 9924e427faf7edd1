import type { HistoryEntry } from "@msdb/datastore";
import type { SqlClient } from "@msdb/postgres";
import { type InstanceRow, SELECT_ROWS, unknownInstance } from "./instance-rows.ts";

/** All that the registry has to say before an instance serves. */
export interface TenantStart {
  row: InstanceRow;
  /** Its cached ledger. */
  history: HistoryEntry[];
  /** By context. A context that is not to be started has none. */
  poolSizes: Map<string, number>;
}

/** One query, because a tenant's first request waits for it. */
export async function readTenantStart(db: SqlClient, id: string): Promise<TenantStart> {
  const { rows } = await db.query(
    `SELECT r.*,
       (SELECT entries FROM ms_appl_data.histories WHERE digest = r."historyDigest") AS history,
       (SELECT json_object_agg(a.internal_name, c.db_pool_size)
        FROM ms_syst_data.syst_instance_contexts c
          JOIN ms_syst_data.syst_application_contexts a ON a.id = c.application_context_id
        WHERE c.instance_id = r.id AND c.start_context) AS sizes
     FROM (${SELECT_ROWS} WHERE id = $1) r`,
    [id],
  );
  if (!rows[0]) throw unknownInstance({ id });
  const { history, sizes, ...row } = rows[0];
  const poolSizes = new Map(Object.entries<number>(sizes ?? {}));
  return { row: row as InstanceRow, history: history ?? [], poolSizes };
}
