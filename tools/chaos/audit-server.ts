import type pg from "pg";
import { readRecords } from "../../packages/datastore/src/clone/records.ts";
import { ADMIN, SUPERUSER } from "../../packages/embedded/src/cluster.ts";
import { column } from "../support/sql.ts";
import type { Registered } from "./audit.ts";

const ROLES = "SELECT rolname FROM pg_roles WHERE rolname !~ '^pg_'";

/** From PostgreSQL 16 on, a role's creator keeps a membership that lends it none of its rights. */
const MEMBERSHIPS = `
  SELECT pg_get_userbyid(member) || ' in ' || pg_get_userbyid(roleid) FROM pg_auth_members m
  WHERE pg_get_userbyid(member) !~ '^pg_'
    AND NOT to_jsonb(m) @> '{"inherit_option": false, "set_option": false}'`;

/** The tenants' server must hold what the registry and the template records name, and nothing else. */
export async function auditServer(
  superuser: pg.Client,
  instances: readonly Registered[],
): Promise<string[]> {
  const records = await readRecords(superuser);
  const datastores = [...instances, ...records.flatMap(({ template }) => template ?? [])];
  return [
    ...compare("database", await column(superuser, "SELECT datname FROM pg_database"), [
      "postgres",
      "template0",
      "template1",
      ...datastores.map(({ database }) => database),
    ]),
    ...compare("role", await column(superuser, ROLES), [
      ADMIN,
      SUPERUSER,
      ...records.map(({ name }) => name),
      ...datastores.flatMap(({ roles }) => Object.values(roles) as string[]),
    ]),
    ...compare("membership", await column(superuser, MEMBERSHIPS), [
      ...datastores.map(({ roles }) => `${roles.migrator} in ${roles.owner}`),
    ]),
  ];
}

export function compare(kind: string, found: string[], expected: string[]): string[] {
  return [
    ...found.filter((name) => !expected.includes(name)).map((name) => `Stray ${kind}: ${name}`),
    ...expected.filter((name) => !found.includes(name)).map((name) => `Missing ${kind}: ${name}`),
  ];
}
