import type { MsdbError } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";
import type { Datastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";

/** What is left on the server of a datastore that has no database. */
export interface Remains {
  hasRoles: boolean;
  /** A database of another name that its roles use. */
  renamedTo: string | null;
}

/** Roles without their database show that it was dropped or renamed. A new database would hide that. */
export function databaseMissing(
  { name, database }: Datastore,
  { hasRoles, renamedTo }: Remains,
): MsdbError {
  const missing = `The datastore "${name}" (database ${database}) does not exist`;
  const details = { context: { instance: name, database } };
  if (renamedTo !== null) {
    const message = `${missing}, and its roles have the database ${renamedTo}. If it was renamed, run as a superuser: ${renameDatabase(renamedTo, database)}`;
    return new DatastoreError("not_found", message, details);
  }
  const message = hasRoles
    ? `${missing}, although its roles do. If the database was dropped, restore it with ` +
      "`msdb instance restore` or `pg_restore --create`, or give it up with `msdb instance retire` and `msdb instance purge`."
    : `${missing}. Create it first.`;
  return new DatastoreError("not_found", message, details);
}

export function renameDatabase(from: string, to: string): string {
  return `ALTER DATABASE ${quoteIdentifier(from)} RENAME TO ${quoteIdentifier(to)};`;
}

export function rolesMissing({ name }: Datastore, roles: readonly string[]): MsdbError {
  return new DatastoreError(
    "not_found",
    `These roles of "${name}" do not exist: ${roles.join(", ")}. Run \`msdb instance create\` for it, which makes them again.`,
    { context: { instance: name, roles } },
  );
}
