import type { SqlClient } from "@msdb/postgres";
import { instances } from "../records/instances.ts";
import { owners } from "../records/owners.ts";
import { getRecord } from "../store/read.ts";
import { NAME_FIELD, reference } from "../store/validate.ts";
import { updateRecord } from "../store/write.ts";
import type { InstanceRow } from "./instance-rows.ts";

// What restores, moves and renames record. They change fields that are fixed for everybody else.

export interface TransferFacts {
  filledFrom: string | null;
  otherServers: string[];
}

export async function readTransferFacts(db: SqlClient, id: string): Promise<TransferFacts> {
  const { rows } = await db.query<TransferFacts>(
    `SELECT filled_from AS "filledFrom", other_servers AS "otherServers" FROM ms_appl_data.datastores WHERE instance_id = $1`,
    [id],
  );
  return rows[0] ?? { filledFrom: null, otherServers: [] };
}

export async function setFilledFrom(
  db: SqlClient,
  id: string,
  source: string | null,
): Promise<void> {
  await db.query("UPDATE ms_appl_data.datastores SET filled_from = $2 WHERE instance_id = $1", [
    id,
    source,
  ]);
}

export async function addOtherServer(db: SqlClient, id: string, server: string): Promise<void> {
  await db.query(
    "UPDATE ms_appl_data.datastores SET other_servers = array_remove(other_servers, $2) || $2::text WHERE instance_id = $1",
    [id, server],
  );
}

/** Without an id, for every instance. */
export async function removeOtherServer(db: SqlClient, server: string, id?: string): Promise<void> {
  await db.query(
    `UPDATE ms_appl_data.datastores SET other_servers = array_remove(other_servers, $1)
     WHERE $1 = ANY (other_servers) AND instance_id = coalesce($2, instance_id)`,
    [server, id],
  );
}

export async function setServer(
  db: SqlClient,
  { id, server: former }: Pick<InstanceRow, "id" | "server">,
  server: string,
): Promise<void> {
  if (server === former) return;
  await db.query("UPDATE ms_syst_data.syst_instances SET dbserver_name = $2 WHERE id = $1", [
    id,
    server,
  ]);
  await addOtherServer(db, id, former);
  await removeOtherServer(db, server, id);
}

/** Gives the number of instances that are on the server. */
export async function replaceServerName(db: SqlClient, from: string, to: string): Promise<number> {
  await db.query(
    "UPDATE ms_appl_data.datastores SET other_servers = array_replace(other_servers, $1, $2) WHERE $1 = ANY (other_servers)",
    [from, to],
  );
  await db.query("UPDATE ms_appl_data.spares SET server = $2 WHERE server = $1", [from, to]);
  const { rows } = await db.query(
    "UPDATE ms_syst_data.syst_instances SET dbserver_name = $2 WHERE dbserver_name = $1 RETURNING id",
    [from, to],
  );
  return rows.length;
}

/** A display name that was only the name follows it. */
export async function setInstanceName(
  db: SqlClient,
  id: string,
  name: string,
  owner: string,
): Promise<void> {
  const before = await getRecord(db, instances, { id });
  const renamable = {
    ...instances,
    fields: {
      ...instances.fields,
      name: NAME_FIELD,
      owner: { ...reference("owner_id", owners), fixed: false },
    },
  };
  const displayName = before.displayName === before.name ? name : before.displayName;
  await updateRecord(db, renamable, { id }, { name, displayName, owner: { name: owner } });
  await db.query("UPDATE ms_appl_data.datastores SET renamed = true WHERE instance_id = $1", [id]);
}

/** The present names of the instances that were ever renamed, by id. */
export async function readRenamed(db: SqlClient): Promise<Map<string, string>> {
  const { rows } = await db.query(
    "SELECT id, internal_name AS name FROM ms_appl_data.datastores JOIN ms_syst_data.syst_instances ON id = instance_id WHERE renamed",
  );
  return new Map(rows.map(({ id, name }) => [id, name]));
}
