import type { SqlClient } from "@msdb/postgres";
import type { Queryable, RegistryClient } from "../queryable.ts";
import { type InstanceType, instanceTypes } from "../records/instance-types.ts";
import { createInstance, instances, type NewInstance } from "../records/instances.ts";
import { observed } from "../store/observe.ts";
import { getRecord, selectRecords } from "../store/read.ts";

// The usual sign-up in few statements. Whatever is unusual goes to the records' own operations,
// which create what is missing and explain what is refused.

/** A new instance, with the ids of its owner and its type. */
export interface SignUp {
  name: string;
  application: string;
  server: string;
  ownerId: string;
  typeId: string;
  parentId: string | undefined;
  /** The id and code of a spare, or the id of a recovered database. Default: new values. */
  identity: { id: string; code?: string } | undefined;
}

/** The named type, or else the default type, if it exists and supports the application already. */
export async function findUsableType(
  db: SqlClient,
  application: string,
  name: string | undefined,
): Promise<InstanceType | undefined> {
  const [type] = await selectRecords<InstanceType>(db, instanceTypes, [
    (bind) =>
      name === undefined
        ? `(r.enum_default OR (r.internal_name = 'default' AND NOT EXISTS (
            SELECT FROM ${instanceTypes.table} WHERE enum_id = r.enum_id AND enum_default)))`
        : `r.internal_name = ${bind(name)}`,
    (bind) => `r.id IN (SELECT instance_type_id FROM ms_syst_data.syst_instance_type_applications
      WHERE application_id = (SELECT id FROM ms_syst_data.syst_applications WHERE internal_name = ${bind(application)}))`,
  ]);
  return type;
}

/** Locks an owner's state until the transaction ends, and reads it. */
export async function holdOwner(
  db: SqlClient,
  name: string,
): Promise<{ id: string; state: string } | undefined> {
  const { rows } = await db.query<{ id: string; state: string }>(
    `SELECT id, (SELECT state FROM ms_syst.syst_states s WHERE s.id = o.owner_state_id)
     FROM ms_syst_data.syst_owners o WHERE internal_name = $1 FOR SHARE`,
    [typeof name === "string" && !name.includes("\0") ? name : null],
  );
  return rows[0];
}

/** Gives the new instance's id. The type must support the application. */
export async function insertInstanceRow(db: RegistryClient, signUp: SignUp): Promise<string> {
  if (!db.observer) return insert(db, signUp);
  const { id } = await observed(
    db,
    instances,
    { action: "create", input: inputOf(signUp) },
    async (db) => getRecord(db, instances, { id: await insert(db, signUp) }),
  );
  return id;
}

async function insert(db: Queryable, signUp: SignUp): Promise<string> {
  const { name, application, server, ownerId, typeId, parentId, identity } = signUp;
  const { rows } = await db.query(
    `INSERT INTO ms_syst_data.syst_instances
       (id, instance_code, internal_name, dbserver_name, application_id, owner_id, instance_type_id,
        owning_instance_id)
     SELECT coalesce($1, public.uuid_generate_v7()), coalesce($2, replace(gen_random_uuid()::text, '-', '')),
            $3, $4, id, $6, $7, $8
     FROM ms_syst_data.syst_applications WHERE internal_name = $5 AND length($3::text) <= 500
     ON CONFLICT DO NOTHING RETURNING id`,
    [identity?.id, identity?.code, name, server, application, ownerId, typeId, parentId],
  );
  const [row] = rows as Array<{ id: string }>;
  if (row) return row.id;
  await createInstance(db, inputOf(signUp));
  throw new Error(`The registry has another instance with the id of "${name}".`);
}

function inputOf({ name, server, application, ownerId, typeId, parentId }: SignUp): NewInstance {
  return {
    name,
    server,
    application: { name: application },
    owner: { id: ownerId },
    type: { id: typeId },
    parent: parentId === undefined ? undefined : { id: parentId },
  };
}
