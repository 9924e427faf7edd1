import { quoteIdentifier } from "@msdb/migration";
import { isLockTimeout, queryAll, resolveCall, withAdmin } from "@msdb/postgres";
import type pg from "pg";
import { moveDefaults } from "../clone/hand-over.ts";
import { type RoleUses, readRoleUses } from "../clone/hand-over-catalog.ts";
import { resolveDatastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import { type Administration, administer, join, leave } from "../lifecycle/administer.ts";
import { assertOwnDatabase, ownsDatabase } from "../lifecycle/inspect.ts";
import { ensureRoles } from "../lifecycle/roles.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";

/** Catalogs with their owner columns. Schemas lead: a new owner must be able to create in them. */
const OWNED = {
  pg_namespace: "nspowner",
  pg_class: "relowner",
  pg_type: "typowner",
  pg_proc: "proowner",
  pg_collation: "collowner",
  pg_conversion: "conowner",
  pg_operator: "oprowner",
  pg_opclass: "opcowner",
  pg_opfamily: "opfowner",
  pg_statistic_ext: "stxowner",
  pg_ts_config: "cfgowner",
  pg_ts_dict: "dictowner",
  pg_foreign_server: "srvowner",
  pg_publication: "pubowner",
  pg_largeobject_metadata: "lomowner",
};

// Indexes, columns' sequences and internal parts follow their object. Extensions keep their own.
const OWNED_OBJECTS = `
  SELECT CASE type WHEN 'statistics object' THEN 'statistics' WHEN 'aggregate' THEN 'routine' ELSE type END
           || ' ' || identity AS object
  FROM (${Object.entries(OWNED)
    .map(
      ([catalog, owner], place) =>
        `SELECT ${place}, '${catalog.replace("_metadata", "")}'::regclass, oid, ${owner} FROM ${catalog}`,
    )
    .join(" UNION ALL ")}) o (place, classid, objid, owner),
    pg_identify_object(classid, objid, 0)
  WHERE owner = (SELECT oid FROM pg_roles WHERE rolname = $1)
    AND (objid >= 16384 OR type = 'large object' OR (type, name) = ('schema', 'public'))
    AND type NOT IN ('index', 'toast table', 'composite type')
    AND coalesce(schema, CASE type WHEN 'schema' THEN identity END, '') !~ '^"?pg_(toast_)?temp_'
    AND NOT EXISTS (
      SELECT FROM pg_depend d WHERE (d.classid, d.objid, d.objsubid) = (o.classid, o.objid, 0)
        AND (deptype = 'e' OR (deptype = 'i' AND type <> 'table')
             OR (deptype = 'a' AND type = 'sequence' AND refclassid = 'pg_class'::regclass)))
  ORDER BY place, objid`;

/** A role's objects in the client's database, each as ALTER takes it. */
export async function readOwnedObjects(client: pg.Client, role: string): Promise<string[]> {
  const { rows } = await client.query(OWNED_OBJECTS, [role]);
  return rows.map(({ object }) => object);
}

/**
 * Gives an existing database, and all in it that its owner owns, to the datastore's own owner role.
 * The former owner becomes a member of that role. The admin must have the former owner's rights.
 * It is one transaction, and REASSIGN OWNED is no part of it: that would take other databases too.
 */
export async function takeOverDatabase(
  options: DatastoreOptions,
  callOptions?: CallOptions,
): Promise<void> {
  const datastore = resolveDatastore(options);
  await administer(datastore, resolveCall(callOptions, datastore.name), async (administration) => {
    const { call, found } = administration;
    if (!found.database || ownsDatabase(datastore, found))
      return assertOwnDatabase(datastore, found);
    const former = found.database.owner;
    const inside = (admin: pg.Client): Promise<void> =>
      changeOwner({ ...administration, admin }, former);
    await withAdmin(datastore.adminUrl, call, inside, datastore.database).catch((cause) => {
      if (!isLockTimeout(cause)) throw cause;
      throw new DatastoreError(
        "lock_timeout",
        `Open transactions in ${datastore.database} hold locks that a change of owner needs. ` +
          "The database is as it was. Try again at a quieter time.",
        { context: { instance: datastore.name, database: datastore.database }, cause },
      );
    });
  });
}

async function changeOwner(administration: Administration, former: string): Promise<void> {
  const { admin, datastore, call, found } = administration;
  const { migrator } = datastore.roles;
  const owner = quoteIdentifier(datastore.roles.owner);
  await admin.query(`BEGIN; SET LOCAL lock_timeout = ${call.lockTimeoutMs}`);
  // From here on, names resolve in pg_catalog alone and are printed in quotes.
  const defaults = (await readRoleUses(admin)).defaults.filter(({ role }) => role === former);
  const objects = await readOwnedObjects(admin, former);
  await ensureRoles(administration, ["owner", "migrator"]);
  await queryAll(admin, [
    join(migrator, found),
    `ALTER DATABASE ${quoteIdentifier(datastore.database)} OWNER TO ${owner}`,
    ...objects.map((object) => `ALTER ${object} OWNER TO ${owner}`),
    ...defaults.flatMap(resetDefaults),
    `SET LOCAL ROLE ${owner}`,
    ...defaults.flatMap((each) => moveDefaults(new Map([[former, datastore.roles.owner]]), each)),
    "RESET ROLE",
    `GRANT ${owner} TO ${quoteIdentifier(former)}`,
    leave(migrator, found),
    "COMMIT",
  ]);
}

/** An entry is gone once it says what PostgreSQL would do without it. */
function resetDefaults({ role, schema, keyword, grants }: RoleUses["defaults"][number]): string[] {
  const self = quoteIdentifier(role);
  const alter = `ALTER DEFAULT PRIVILEGES FOR ROLE ${self}${schema ? ` IN SCHEMA ${schema}` : ""}`;
  const holders = grants.map((grant) => (grant.role ? quoteIdentifier(grant.role) : "PUBLIC"));
  const builtIn = ["ROUTINES", "TYPES"].includes(keyword) ? `${self}, PUBLIC` : self;
  return [
    `${alter} REVOKE ALL ON ${keyword} FROM ${[self, ...holders].join(", ")}`,
    ...(schema ? [] : [`${alter} GRANT ALL ON ${keyword} TO ${builtIn}`]),
  ];
}
