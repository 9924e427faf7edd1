import { compareVersions, type Migration, quoteIdentifier } from "@msdb/migration";
import { holdingLocks, LOCKS, takeLock, withAdmin } from "@msdb/postgres";
import type { Datastore } from "../datastore.ts";
import { createDatastore } from "../lifecycle/create.ts";
import { dropDatastore } from "../lifecycle/drop.ts";
import { markedRoles } from "../lifecycle/marks.ts";
import type { Call } from "../options.ts";
import { upgradeDatastore } from "../upgrade/upgrade.ts";

/** Drops the scratch datastores after `work`. While it runs, no sweep touches them. */
export function withScratch<T>(
  scratches: readonly [Datastore, ...Datastore[]],
  call: Call,
  work: () => Promise<T>,
): Promise<T> {
  // The signal must stop neither the clean-up nor the connection that guards it.
  const tidying = { ...call, signal: undefined };
  return withAdmin(scratches[0].adminUrl, tidying, (admin) =>
    holdingLocks(admin, async () => {
      for (const { id } of scratches) await takeLock(admin, LOCKS.scratch(id), call);
      try {
        return await work();
      } finally {
        // What cannot be dropped now is left to a later sweep, and must not hide the work's result.
        for (const scratch of scratches) await dropScratch(scratch, tidying).catch(() => {});
      }
    }),
  );
}

/** Applies the migrations in the given order, also where that is not the order of their versions. */
export async function replay(
  scratch: Datastore,
  migrations: readonly Migration[],
  call: Call,
): Promise<void> {
  const silent = { ...call, onProgress: undefined };
  await createDatastore(scratch, silent);
  for (const [index, { version }] of migrations.entries()) {
    const next = migrations[index + 1];
    if (next && compareVersions(version, next.version) < 0) continue;
    const soFar = migrations.slice(0, index + 1);
    await upgradeDatastore(scratch, { ...silent, migrations: soFar, outOfOrder: true });
  }
}

export async function dropScratch(scratch: Datastore, call: Call): Promise<void> {
  const { adminUrl, database } = scratch;
  await withAdmin(adminUrl, call, async (admin) => {
    // A template loses these marks when it is accepted.
    if ((await markedRoles(admin, scratch)).length === 0) return;
    const sealed = await admin.query(
      "SELECT FROM pg_database WHERE datname = $1 AND pg_get_userbyid(datdba) = current_user",
      [database],
    );
    if (sealed.rowCount) await admin.query(`DROP DATABASE ${quoteIdentifier(database)}`);
    await dropDatastore(scratch, { ...call, onProgress: undefined });
    // A migration that runs as the admin may have made roles, named after the stand-ins.
    const { rows } = await admin.query(
      "SELECT DISTINCT rolname FROM pg_roles, unnest($1::text[]) name WHERE strpos(rolname, name) > 0",
      [[database, ...Object.values(scratch.roles)]],
    );
    for (const { rolname } of rows) await admin.query(`DROP ROLE ${quoteIdentifier(rolname)}`);
  });
}
