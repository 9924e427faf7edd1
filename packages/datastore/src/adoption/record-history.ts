import type { Migration } from "@msdb/migration";
import { queryAll, resolveCall } from "@msdb/postgres";
import { resolveDatastore } from "../datastore.ts";
import { migrationsOf } from "../ledger/migrations-of.ts";
import { editLedger } from "../ledger/prepare.ts";
import { readHistory } from "../ledger/read.ts";
import { insertEntry } from "../ledger/schema.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import type { HistoryEntry } from "../results.ts";

/** A clone arrives with its template's rows, which claim that the SQL ran here. */
const ON_CONFLICT = {
  adopt: "DO NOTHING",
  clone: `DO UPDATE SET method = excluded.method, applied_at = excluded.applied_at,
    applied_by = excluded.applied_by, duration_ms = excluded.duration_ms`,
};

/** Records migrations whose work the database already holds, and returns its whole history. */
export async function recordHistory(
  options: DatastoreOptions,
  migrations: readonly Migration[],
  method: "adopt" | "clone",
  call?: CallOptions,
): Promise<HistoryEntry[]> {
  const datastore = resolveDatastore(options);
  const statements = (await migrationsOf(datastore, migrations)).map(
    (migration) => `${insertEntry(migration, method)} ON CONFLICT (version) ${ON_CONFLICT[method]}`,
  );
  return editLedger(datastore, resolveCall(call, datastore.name), async ({ client }) => {
    await queryAll(client, statements);
    return readHistory(client);
  });
}
