import { resolveCall, retrying, withAdmin } from "@msdb/postgres";
import { withMigrator } from "../connection/sessions.ts";
import { resolveDatastore } from "../datastore.ts";
import { readHistory, readRecords } from "../ledger/read.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import type { DatastoreState } from "../results.ts";
import { assertOwnDatabase, inspect } from "./inspect.ts";

/** What exists of a datastore, and all that its ledger holds. It changes nothing. */
export async function getDatastoreState(
  options: DatastoreOptions,
  call?: CallOptions,
): Promise<DatastoreState> {
  const datastore = resolveDatastore(options);
  const { adminUrl, name, database } = datastore;
  return retrying(resolveCall(call, name), async (once) => {
    const found = await withAdmin(adminUrl, once, (admin) => inspect(admin, datastore));
    if (found.database) assertOwnDatabase(datastore, found);
    const records = found.database?.open
      ? await withMigrator(datastore, once, readRecords)
      : { ledger: [], unfinished: [], repairs: [] };
    const roles = Object.entries(datastore.roles).map(([context, role]) => {
      const { ours = false, login = false } = found.roles.get(role) ?? {};
      const exists = datastore.keptContexts.includes(context) ? found.roles.has(role) : ours;
      return [context, { name: role, exists, login: exists && login }];
    });
    return {
      name,
      database,
      exists: found.database !== null,
      roles: Object.fromEntries(roles),
      version: records.ledger.at(-1)?.version ?? null,
      ...records,
    };
  });
}

/** The newest applied version, or `null` before the first migration. */
export async function getDatastoreVersion(
  options: DatastoreOptions,
  call?: CallOptions,
): Promise<string | null> {
  const datastore = resolveDatastore(options);
  const history = await retrying(resolveCall(call, datastore.name), (once) =>
    withMigrator(datastore, once, readHistory),
  );
  return history.at(-1)?.version ?? null;
}
