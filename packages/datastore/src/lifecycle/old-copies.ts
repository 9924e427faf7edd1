import { createHash } from "node:crypto";
import { quoteIdentifier } from "@msdb/migration";
import { resolveCall, type SqlClient } from "@msdb/postgres";
import { type Datastore, resolveDatastore } from "../datastore.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import { administer, withOwnerRights } from "./administer.ts";
import { setPasswords } from "./logins.ts";

// An old copy is a closed database that a restore or a move has replaced. Its name says whose it is.

export function oldCopyName({ id, database }: Datastore): string {
  const time = new Date().toISOString().replace(/\D/g, "");
  return `${database.replace(/\W/g, "").toLowerCase().slice(0, 31)}__old_${time}_${digest(id)}`;
}

/** Oldest first. */
export async function readOldCopies(
  admin: SqlClient,
  id: string,
  owner: string,
): Promise<string[]> {
  const { rows } = await admin.query(
    "SELECT datname FROM pg_database WHERE datname ~ $1 AND pg_get_userbyid(datdba) = $2 ORDER BY 1",
    [`__old_\\d{17}_${digest(id)}$`, owner],
  );
  return rows.map(({ datname }) => datname);
}

export function dropOldCopiesOf(options: DatastoreOptions, call: CallOptions): Promise<void> {
  const datastore = resolveDatastore(options);
  return administer(datastore, resolveCall(call, datastore.name), async (administration) => {
    const { admin } = administration;
    for (const name of await readOldCopies(admin, datastore.id, datastore.roles.owner)) {
      await withOwnerRights(administration, () =>
        admin.query(`DROP DATABASE ${quoteIdentifier(name)}`),
      );
    }
  });
}

/** Lets the migrator into an old copy while `work` runs. `work` is given the copy as a datastore. */
export async function inOldCopy<T>(
  options: DatastoreOptions,
  name: string,
  call: CallOptions,
  work: (copy: Datastore) => Promise<T>,
): Promise<T> {
  const datastore = resolveDatastore(options);
  const allow = (allowed: boolean, signal?: AbortSignal): Promise<unknown> =>
    administer(datastore, resolveCall({ ...call, signal }, datastore.name), (administration) =>
      withOwnerRights(administration, () =>
        administration.admin.query(
          `ALTER DATABASE ${quoteIdentifier(name)} ALLOW_CONNECTIONS ${allowed}`,
        ),
      ),
    );
  await setPasswords(datastore, call);
  await allow(true, call.signal);
  try {
    return await work({ ...datastore, database: name });
  } finally {
    await allow(false);
  }
}

function digest(id: string): string {
  return createHash("sha256").update(id).digest("hex").slice(0, 8);
}
