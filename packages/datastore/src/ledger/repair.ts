import { formatVersion, type Migration, parseVersion, resolveTarget } from "@msdb/migration";
import { queryAll, resolveCall } from "@msdb/postgres";
import { resolveDatastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { DatastoreOptions, RepairOptions } from "../options.ts";
import type { Repair, RepairResult } from "../results.ts";
import { forgetCheckpoints } from "./checkpoints.ts";
import { migrationsOf } from "./migrations-of.ts";
import { editLedger } from "./prepare.ts";
import { READABLE_TIMES, REPAIR_COLUMNS, readHistory } from "./read.ts";
import { forgetProgress, insertEntry, runnerName } from "./schema.ts";
import type { Session } from "./session.ts";

/** Corrects the ledger without running any migration, and records there that it did. */
export async function repairDatastore(
  options: DatastoreOptions,
  repair: RepairOptions,
): Promise<RepairResult> {
  const datastore = resolveDatastore(options);
  const { markApplied, acceptChecksum, reason } = repair;
  if (markApplied === undefined && acceptChecksum === undefined) {
    const message = "Name the version to repair, in markApplied or acceptChecksum.";
    throw new DatastoreError("invalid_options", message);
  }
  const migrations = await migrationsOf(datastore, repair.migrations);
  const [toMark, toAccept] = [markApplied, acceptChecksum].map((version) =>
    version === undefined ? undefined : findMigration(migrations, version),
  );

  return editLedger(datastore, resolveCall(repair, datastore.name), async (session, view) => {
    const { client } = session;
    const applied = new Map(view.history.map((entry) => [entry.version, entry.checksum]));
    const repairs: Repair[] = [];
    if (toMark && !applied.has(formatVersion(toMark.version))) {
      await queryAll(client, [insertEntry(toMark, "repair"), forgetProgress(toMark)]);
      await forgetCheckpoints(session, toMark);
      repairs.push(await record(session, "mark_applied", toMark, undefined, reason));
    }
    if (toAccept) {
      const version = formatVersion(toAccept.version);
      const old = applied.get(version);
      if (old === undefined) {
        throw new DatastoreError(
          "not_applied",
          `Migration ${version} is not applied to "${datastore.name}", so it has no checksum to replace.`,
          { context: { instance: datastore.name, migration: version } },
        );
      }
      if (old !== toAccept.checksum) {
        const update = "UPDATE msdb.migrations SET checksum = $1 WHERE version = $2";
        await client.query(update, [toAccept.checksum, version]);
        repairs.push(await record(session, "accept_checksum", toAccept, old, reason));
      }
    }
    return { name: datastore.name, repairs, history: await readHistory(client) };
  });
}

/** A repair names one exact version, never a range. */
function findMigration(migrations: readonly Migration[], text: string): Migration | undefined {
  const version = resolveTarget(migrations, formatVersion(parseVersion(text)));
  return migrations.find((migration) => migration.version === version);
}

async function record(
  { client }: Session,
  action: Repair["action"],
  { version, checksum }: Migration,
  oldChecksum: string | undefined,
  reason: string | undefined,
): Promise<Repair> {
  await client.query(READABLE_TIMES);
  const { rows } = await client.query(
    `INSERT INTO msdb.repairs
       (version, action, old_checksum, new_checksum, reason, repaired_by, repaired_at)
     VALUES ($1, $2, $3, $4, $5, $6, pg_catalog.clock_timestamp())
     RETURNING ${REPAIR_COLUMNS}`,
    [formatVersion(version), action, oldChecksum, checksum, reason, runnerName()],
  );
  return rows[0];
}
