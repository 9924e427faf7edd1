import type { MsdbError } from "@msdb/errors";
import { quoteIdentifier, quoteLiteral } from "@msdb/migration";
import { addressOf, readUrl, withAdmin } from "@msdb/postgres";
import { rolesMissing } from "../connection/missing.ts";
import { type Datastore, resolveDatastore, roleOf } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import { assertMayAlterRoles } from "./admin-rights.ts";
import { inspect } from "./inspect.ts";
import { type Mark, markOf, readMarks } from "./marks.ts";

/** What a server says about a datastore whose roles msdb can manage. */
export interface ServerView {
  hasDatabase: boolean;
  /** The login contexts whose roles the server lets in, and the login contexts that it shuts out. */
  loginsOn: string[];
  loginsOff: string[];
}

/**
 * Refuses a datastore whose roles are missing, do not carry its mark, or are not the admin's to
 * alter. Call it before recording a change, which would then not happen. It changes nothing.
 * `mayLackRoles` is for shutting out and dropping, which a missing role does not hinder.
 */
export async function assertManageable(
  options: DatastoreOptions,
  call: CallOptions,
  { mayLackRoles = false } = {},
): Promise<ServerView> {
  const datastore = resolveDatastore(options);
  const found = await withAdmin(datastore.adminUrl, call, async (admin) => {
    const inspected = await inspect(admin, datastore);
    await assertMayAlterRoles(admin, datastore, inspected);
    return inspected;
  });
  const own = Object.keys(datastore.roles).filter(
    (context) => !datastore.keptContexts.includes(context),
  );
  const names = own.map((context) => roleOf(datastore, context));
  const missing = names.filter((name) => !found.roles.has(name));
  const unmarked = names.filter((name) => found.roles.get(name)?.ours === false);

  if (!found.database && missing.length === names.length) throw notOnServer(datastore);
  if (unmarked.length > 0) {
    // The tenant may have been purged, and its names given to a new tenant.
    const others = await withAdmin(datastore.adminUrl, call, (admin) =>
      readMarks(admin, { roles: unmarked }),
    );
    throw others.length + missing.length === names.length
      ? notOnServer(datastore)
      : marksLost(datastore, unmarked);
  }
  // The role of a context that is no longer listed may be dropped.
  const needed = ["owner", "migrator", ...Object.keys(datastore.contexts)]
    .map((context) => roleOf(datastore, context))
    .filter((role) => missing.includes(role));
  if (needed.length > 0 && !mayLackRoles) throw rolesMissing(datastore, needed);

  const logins = own.filter((context) => datastore.contexts[context]?.login);
  const loginsOn = logins.filter((context) => found.roles.get(roleOf(datastore, context))?.login);
  const loginsOff = logins.filter((context) => !loginsOn.includes(context));
  return { hasDatabase: found.database !== null, loginsOn, loginsOff };
}

/** The statements that give roles their datastore's mark again. */
export function restoreMarks(mark: Mark, roles: readonly string[]): string[] {
  return roles.map(
    (role) => `COMMENT ON ROLE ${quoteIdentifier(role)} IS ${quoteLiteral(markOf(mark))};`,
  );
}

function notOnServer({ name, database, adminUrl }: Datastore): MsdbError {
  const server = addressOf(readUrl(adminUrl));
  return new DatastoreError(
    "not_on_server",
    `The server at ${server} has neither the database ${database} nor the roles of "${name}". ` +
      "Check that the server's URL leads to the right server. If the tenant is gone for good, remove its " +
      "record with `msdb instance purge --forget --yes`.",
    { context: { instance: name, database, server } },
  );
}

function marksLost(datastore: Datastore, roles: readonly string[]): MsdbError {
  return new DatastoreError(
    "mark_missing",
    `These roles do not carry the mark of "${datastore.name}", so msdb leaves them alone: ${roles.join(", ")}. ` +
      `If they are its roles and only lost their comments, run as the admin:\n${restoreMarks(datastore, roles).join("\n")}`,
    { context: { instance: datastore.name, roles } },
  );
}
