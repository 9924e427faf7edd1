import { quoteIdentifier } from "@msdb/migration";
import { queryAll, type Work, withAdmin } from "@msdb/postgres";
import type { Datastore } from "../datastore.ts";
import type { Call } from "../options.ts";
import { administer, withOwnerRights } from "./administer.ts";
import { assertOwnDatabase } from "./inspect.ts";

/** Lends `work` the admin's login inside the datastore, with the owner's rights on top. */
export function withAdminInside<T>(datastore: Datastore, call: Call, work: Work<T>): Promise<T> {
  return administer(datastore, call, async (administration) => {
    assertOwnDatabase(datastore, administration.found);
    return withOwnerRights(administration, () =>
      withAdmin(datastore.adminUrl, administration.call, work, datastore.database),
    );
  });
}

export async function createExtensions(
  datastore: Datastore,
  call: Call,
  names: readonly string[],
): Promise<void> {
  if (names.length === 0) return;
  const statements = names.map(
    (name) => `CREATE EXTENSION IF NOT EXISTS ${quoteIdentifier(name)} CASCADE`,
  );
  await withAdminInside(datastore, call, (client) => queryAll(client, statements));
}
