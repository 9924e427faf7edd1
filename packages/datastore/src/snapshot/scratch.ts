import { randomUUID } from "node:crypto";
import { compareVersions, type Migration, quoteIdentifier } from "@msdb/migration";
import type { Call } from "../call.ts";
import { withAdmin } from "../connection/sessions.ts";
import { type Datastore, resolveDatastore } from "../datastore.ts";
import { createDatastore } from "../lifecycle/create.ts";
import { dropDatastore } from "../lifecycle/drop.ts";
import { markedRoles } from "../lifecycle/inspect.ts";
import { pollLock } from "../retry.ts";
import { upgradeDatastore } from "../upgrade/upgrade.ts";
import { holdingLocks, homeOf, tryLock } from "./server-lock.ts";

/** The id holds all that is needed to drop a scratch datastore whose maker was killed. */
const SCRATCH_MARK = /^msdb:1 \{"id":"scratch:(\w+):(\w+):(\w+)","database":"(\w+)"\}$/;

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
      for (const { id } of scratches) await pollLock(call, () => tryLock(admin, id));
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

/** Drops the scratch datastores that no running process holds. */
export function sweepScratch(adminUrl: string, call: Call): Promise<void> {
  return withAdmin(adminUrl, call, async (admin) => {
    const { rows } = await admin.query(
      `SELECT DISTINCT description FROM pg_shdescription
       WHERE classoid = 'pg_authid'::regclass AND description LIKE 'msdb:1 {"id":"scratch:%'`,
    );
    for (const { description } of rows) {
      const [, home, owner = "", migrator = "", database] = SCRATCH_MARK.exec(description) ?? [];
      if (home !== homeOf(adminUrl)) continue;
      const id = `scratch:${home}:${owner}:${migrator}`;
      const scratch = resolveDatastore({
        adminUrl,
        id,
        database,
        roles: { owner, migrator },
        contexts: {},
        type: "scratch",
        name: owner,
        secret: randomUUID(),
      });
      await holdingLocks(admin, async () => {
        // A template's roles stay while a clone of it is being handed over; a later sweep gets them.
        if (await tryLock(admin, id)) await dropScratch(scratch, call).catch(() => {});
      });
    }
  });
}

async function dropScratch(scratch: Datastore, call: Call): Promise<void> {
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
