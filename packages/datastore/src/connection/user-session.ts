import type { Work } from "@msdb/postgres";
import { resolveDatastore } from "../datastore.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import { maskBindingsIn } from "../secret-bindings.ts";
import { isRowSecurityError, rowSecurityAdvice } from "./row-security.ts";
import { withSession } from "./sessions.ts";

/**
 * Like `withSession`, for SQL that a user wrote. A policy that would hide rows from the owner raises
 * an error instead, and errors have their secret bindings masked.
 */
export function withUserSession<T>(
  datastore: DatastoreOptions,
  call: CallOptions | undefined,
  work: Work<T>,
  context = "owner",
): Promise<T> {
  const guarded: Work<T> = async (client) => {
    try {
      if (context === "owner") await client.query("SET row_security = off");
      return await work(client);
    } catch (error) {
      if (isRowSecurityError(error)) error.message += `. ${rowSecurityAdvice("the SQL")}`;
      maskBindingsIn(resolveDatastore(datastore), error);
      throw error;
    }
  };
  return withSession(datastore, call, guarded, context);
}
