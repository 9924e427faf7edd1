import {
  type CallOptions,
  isMissingTable,
  type Mark,
  markedRoles,
  parseMark,
  restoreMarks,
} from "@msdb/datastore";
import { quoteIdentifier } from "@msdb/migration";
import { addressOf, queryAll, readUrl, type SqlClient, withAdmin } from "@msdb/postgres";
import type pg from "pg";
import { FleetError } from "../fleet-error.ts";
import { REGISTRY_TYPE } from "./schema.ts";

/**
 * A copy of a registry lists the same tenants as its original, so it must not act on them. A
 * registry that was renamed, moved or restored looks like a copy, except that no original is left.
 */
export interface Identity {
  /** The database's name, and its server's system identifier. */
  here: Place;
  /** Where it was last in use. A registry from an older msdb has no such record. */
  recorded: Place | null;
  /** The name that its roles were made for, if its tables still have them. */
  rolesName: string | undefined;
}

interface Place {
  name: string;
  cluster: string;
}

/** Some hosts do not let the admin read it. Their servers then all count as the same. */
const CLUSTER = `CASE WHEN has_function_privilege('pg_control_system()', 'EXECUTE')
  THEN (SELECT system_identifier::text FROM pg_control_system()) ELSE '' END`;

export const SELECT_HERE = `SELECT current_database() AS name, ${CLUSTER} AS cluster,
  ARRAY(SELECT shobj_description(grantee, 'pg_authid') FROM pg_namespace, aclexplode(nspacl)
        WHERE nspname = 'ms_appl_data') AS comments`;

export const SELECT_RECORDED = "SELECT name, cluster FROM ms_appl_data.registry_identity";

export async function readIdentity(db: SqlClient): Promise<Identity> {
  const here = await db.query(SELECT_HERE);
  const recorded = await db.query(SELECT_RECORDED).catch((error) => {
    if (!isMissingTable(error)) throw error;
  });
  return identityOf(here.rows[0], recorded?.rows[0]);
}

/** Takes the rows of `SELECT_HERE` and `SELECT_RECORDED`. */
export function identityOf(here?: pg.QueryResultRow, recorded?: pg.QueryResultRow): Identity {
  const { name, cluster, comments = [] } = here ?? {};
  const marks: Array<Mark | undefined> = comments.map(parseMark);
  return {
    here: { name, cluster },
    recorded: (recorded as Place | undefined) ?? null,
    rolesName: marks.find(isRegistryMark)?.database,
  };
}

export function isRegistryMark(mark: Mark | undefined): boolean {
  return mark?.id === `${REGISTRY_TYPE}/${mark?.database}`;
}

/** Whether it is where it was last in use, which spares the search for an original. */
export function isInPlace({ here, recorded, rolesName = here.name }: Identity): boolean {
  return (
    recorded?.name === here.name && recorded.cluster === here.cluster && rolesName === here.name
  );
}

export async function recordIdentity(db: SqlClient): Promise<void> {
  await db.query(
    `INSERT INTO ms_appl_data.registry_identity (name, cluster) VALUES (current_database(), ${CLUSTER})
     ON CONFLICT (only_row) DO UPDATE SET name = excluded.name, cluster = excluded.cluster`,
  );
}

/** Throws if a server still has the registry that this one came from. Each server must answer. */
export async function assertNoOriginal(
  { here, recorded, rolesName }: Identity,
  adminUrls: readonly string[],
  call: CallOptions,
): Promise<void> {
  const names = [recorded?.name, rolesName].filter((name) => name !== undefined);
  const hasMoved = recorded !== null && recorded.cluster !== here.cluster;
  if (!hasMoved && names.every((name) => name === here.name)) return;
  for (const adminUrl of adminUrls) {
    const { rows } = await withAdmin(adminUrl, call, (admin) =>
      admin.query<Place>(
        `SELECT datname AS name, ${CLUSTER} AS cluster FROM pg_database WHERE datname = ANY ($1)`,
        [names],
      ),
    );
    const original = rows.find(
      ({ name, cluster }) => name !== here.name || cluster !== here.cluster,
    );
    if (!original) continue;
    const server = addressOf(readUrl(adminUrl));
    throw new FleetError(
      "registry_copy",
      `The registry "${here.name}" is a copy of "${original.name}" on ${server}, and lists that registry's ` +
        "tenants, so msdb does not use it. For a fleet of its own, set MSDB_REGISTRY to a name that is " +
        `not in use. To replace the original with this copy, rename or drop the database "${original.name}" first.`,
      { context: { registry: here.name, original: original.name, server } },
    );
  }
}

/** Gives a renamed registry's roles its new name, so that it is like a registry created under that name. */
export async function renameRoles(admin: SqlClient, from: string, to: string): Promise<void> {
  const roles = await markedRoles(admin, { id: `${REGISTRY_TYPE}/${from}`, database: from });
  const renamed = roles.map((role) => to + role.slice(from.length));
  const { rows } = await admin.query("SELECT rolname FROM pg_roles WHERE rolname = ANY ($1)", [
    renamed,
  ]);
  if (rows.length > 0) {
    const list = rows.map(({ rolname }) => quoteIdentifier(rolname)).join(", ");
    throw new FleetError(
      "registry_unusable",
      `The registry "${from}" is now named "${to}", and other roles have the names that its roles need. ` +
        `Give the database another name, or run: DROP ROLE ${list};`,
      { class: "conflict" },
    );
  }
  await queryAll(admin, [
    ...roles.map(
      (role, index) =>
        `ALTER ROLE ${quoteIdentifier(role)} RENAME TO ${quoteIdentifier(renamed[index] as string)}`,
    ),
    ...restoreMarks({ id: `${REGISTRY_TYPE}/${to}`, database: to }, renamed),
  ]);
}
