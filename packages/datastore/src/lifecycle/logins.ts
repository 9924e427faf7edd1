import { quoteIdentifier, quoteLiteral } from "@msdb/migration";
import { queryAll, resolveCall, rollBack } from "@msdb/postgres";
import { resolveDatastore, roleOf } from "../datastore.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import { passwordLiteral } from "../passwords.ts";
import { assertMayAlterRoles } from "./admin-rights.ts";
import { type Administration, administer, join } from "./administer.ts";
import { markedRoles } from "./marks.ts";

/** Lets the application's login contexts in, or shuts them out and ends their sessions. */
export async function setLogins(
  options: DatastoreOptions,
  enabled: boolean,
  call?: CallOptions,
): Promise<void> {
  const datastore = resolveDatastore(options);
  await administer(datastore, resolveCall(call, datastore.name), async (administration) => {
    const { admin, found } = administration;
    await assertMayAlterRoles(admin, datastore, found);
    if (enabled) {
      const roles = loginRoles(administration);
      await queryAll(
        admin,
        roles.map((role) => `ALTER ROLE ${quoteIdentifier(role)} LOGIN`),
      );
    } else {
      const roles = await markedRoles(admin, datastore);
      const { owner, migrator } = datastore.roles;
      await shutOut(
        administration,
        roles.filter((role) => role !== owner && role !== migrator),
      );
    }
  });
}

/** Gives every login the password of the present secret and code. Open sessions go on. */
export async function setPasswords(options: DatastoreOptions, call?: CallOptions): Promise<void> {
  const datastore = resolveDatastore(options);
  await administer(datastore, resolveCall(call, datastore.name), async (administration) => {
    const { admin, found } = administration;
    await assertMayAlterRoles(admin, datastore, found);
    const statements = loginRoles(administration, ["migrator"]).map(
      async (role) =>
        `ALTER ROLE ${quoteIdentifier(role)} PASSWORD ${await passwordLiteral(datastore, role)}`,
    );
    await queryAll(admin, await Promise.all(statements));
  });
}

export async function shutOut(
  { admin, found }: Administration,
  roles: readonly string[],
): Promise<void> {
  if (roles.length === 0) return;
  await queryAll(
    admin,
    roles.map((role) => `ALTER ROLE ${quoteIdentifier(role)} NOLOGIN`),
  );
  // Ending a session takes its role's rights. The rollback gives them up before anyone sees them.
  try {
    await queryAll(admin, [
      "BEGIN",
      ...roles.map((role) => join(role, found)),
      `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
       WHERE usename IN (${roles.map(quoteLiteral).join(", ")})`,
    ]);
  } finally {
    await rollBack(admin);
  }
}

function loginRoles({ datastore, found }: Administration, also: readonly string[] = []): string[] {
  const logins = Object.keys(datastore.contexts).filter((key) => datastore.contexts[key]?.login);
  return [...also, ...logins]
    .filter((context) => !datastore.keptContexts.includes(context))
    .map((context) => roleOf(datastore, context))
    .filter((role) => found.roles.get(role)?.ours);
}
