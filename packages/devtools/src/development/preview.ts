import {
  type Call,
  createDatastore,
  type Datastore,
  deleteEntries,
  recordHistory,
  withSession,
} from "@msdb/datastore";
import type { Migration } from "@msdb/migration";

/** Today's sources, for as long as no migration carries their edits. */
export interface Preview {
  /** They change when a source does. */
  fingerprints: string[];
  run(datastore: Datastore, call: Call): Promise<unknown>;
}

/** The ledger lists the built migrations, so that the application accepts the database. */
export async function applyPreview(
  datastore: Datastore,
  preview: Preview,
  migrations: readonly Migration[],
  call: Call,
): Promise<{ method: "replay" }> {
  await createDatastore(datastore, call);
  await preview.run(datastore, call);
  await withSession(datastore, call, (client) => client.query(deleteEntries()));
  await recordHistory(datastore, migrations, "adopt", call);
  return { method: "replay" };
}
