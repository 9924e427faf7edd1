import {
  type CallOptions,
  type DatastoreOptions,
  deleteEntries,
  upgradeDatastore,
  withSession,
} from "@msdb/datastore";
import { type Migration, makeVersion, type Version } from "@msdb/migration";

/** What goes into a new database. */
export interface Contents {
  migrations: readonly Migration[];
  /** Sources that no plan lists, compiled as one more migration of the `seedVersion`. */
  seeds?: Migration;
}

/** The version right after the last of these migrations. */
export function seedVersion(migrations: readonly Migration[]): Version {
  const last = migrations.at(-1)?.version ?? makeVersion({});
  return makeVersion({ ...last, sponsorModification: last.sponsorModification + 1 });
}

/** Applies what the datastore lacks. Its ledger then lists the migrations, and not the seeds. */
export async function applyWithSeeds(
  datastore: DatastoreOptions,
  { migrations, seeds }: Contents,
  call: CallOptions,
): Promise<void> {
  await upgradeDatastore(datastore, { ...call, migrations: migrations.concat(seeds ?? []) });
  if (!seeds) return;
  await withSession(datastore, call, (client) => client.query(deleteEntries(seeds)));
}
