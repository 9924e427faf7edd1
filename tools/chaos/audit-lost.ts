import { readMarks } from "@msdb/datastore";
import type pg from "pg";
import { column } from "../support/sql.ts";

/** What instances left on the server when a restored registry forgot them. */
export interface Lost {
  databases: string[];
  roles: string[];
}

export async function findLost(superuser: pg.Client, ids: ReadonlySet<string>): Promise<Lost> {
  const roles = (await readMarks(superuser))
    .filter(({ id }) => ids.has(id))
    .map(({ role }) => role);
  const databases = await column(
    superuser,
    "SELECT datname FROM pg_database WHERE pg_get_userbyid(datdba) = ANY ($1)",
    [roles],
  );
  return { databases, roles };
}

export async function dropLost(superuser: pg.Client, { databases, roles }: Lost): Promise<void> {
  for (const database of databases) await superuser.query(`DROP DATABASE ${database} WITH (FORCE)`);
  for (const role of roles) await superuser.query(`DROP ROLE ${role}`);
}

/** The databases that a tenant's name has led to. A copy that a clone did not finish is none. */
export function databasesOf(name: string, databases: readonly string[]): string[] {
  return databases.filter(
    (database) => database.includes(`_${name}`) && !database.endsWith("_staging"),
  );
}
