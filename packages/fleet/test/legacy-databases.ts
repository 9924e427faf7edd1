import { afterAll } from "vitest";
import { adminUrl, query, uniqueName } from "../../../test/support/server.ts";

/** Databases and roles that msdb did not make. All whose names hold `prefix` go after the file. */
export function legacyDatabases() {
  const prefix = uniqueName("old");
  const asAdmin = (sql: string, values?: unknown[]) => query(adminUrl(), sql, values);
  const named = (catalog: string, column: string) =>
    asAdmin(`SELECT ${column} AS name, * FROM ${catalog} WHERE strpos(${column}, $1) > 0`, [
      prefix,
    ]);

  afterAll(async () => {
    const roles = (await named("pg_roles", "rolname")).map(({ name }) => `"${name}"`);
    if (roles.length > 0) await asAdmin(`GRANT ${roles} TO CURRENT_USER`);
    for (const { name } of await named("pg_database", "datname")) {
      await asAdmin(`DROP DATABASE "${name}"`);
    }
    if (roles.length > 0) await asAdmin(`DROP ROLE ${roles}`);
  });

  const url = (role: string, database: string) =>
    Object.assign(new URL(adminUrl(database)), { username: role, password: "theirs" }).href;

  return {
    prefix,
    url,
    async login(role: string) {
      await asAdmin(`CREATE ROLE ${role} LOGIN PASSWORD 'theirs'`);
      return role;
    },
    /** `owner` is a login, or else the admin owns it. The admin is left with no membership. */
    async database(name: string, owner: string | undefined, sql: string) {
      if (owner) await asAdmin(`GRANT ${owner} TO CURRENT_USER`);
      await asAdmin(`CREATE DATABASE ${name} ${owner ? `OWNER ${owner}` : ""}`);
      if (owner) await asAdmin(`REVOKE ${owner} FROM CURRENT_USER`);
      await query(owner ? url(owner, name) : adminUrl(name), sql);
      return name;
    },
    roles: async () => (await named("pg_roles", "rolname")).map(({ name }) => name).sort(),
  };
}
