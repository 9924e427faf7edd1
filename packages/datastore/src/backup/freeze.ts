import {
  backoffMs,
  classifyFailure,
  isLockTimeout,
  pause,
  queryAll,
  retryWhileBlocked,
} from "@msdb/postgres";
import type pg from "pg";
import type { Datastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { Call } from "../options.ts";
import { copySequences, listRelations, readUnlockable } from "./contents.ts";
import type { DumpSource } from "./dump.ts";
import { withMemberships } from "./full-access.ts";
import type { Staged } from "./load.ts";
import { inStaging } from "./staging.ts";
import { shutEveryoneOut, stillOccupied } from "./switch.ts";

/** A migration may take these rights from the owner, to make a table append-only. */
const MAY_NOT_LOCK = "NOT pg_catalog.has_table_privilege(c.oid, 'UPDATE, DELETE, TRUNCATE')";

/** A source that nobody can write to. Readers go on, and writers wait. */
export interface Frozen {
  /**
   * Shuts the waiting writers out, and brings the copy up to date with what the locks did not hold
   * still. After this, the copy has every write that the source has acknowledged.
   */
  handOver(staged: Staged): Promise<void>;
}

/** The locks end with their session, so a process that is killed leaves the source serving. */
export async function whileFrozen<T>(
  source: DumpSource,
  work: (frozen: Frozen) => Promise<T>,
): Promise<T> {
  const { holder, reader } = source;
  await holder.query("SAVEPOINT frozen");
  try {
    await lockTables(source);
    const before = await readUnlockable(reader);
    return await work({ handOver: (staged) => handOver(source, staged, before) });
  } finally {
    await holder.query("ROLLBACK TO frozen").catch(() => {});
  }
}

async function lockTables({ holder, call, datastore }: DumpSource): Promise<void> {
  const tables = await listRelations(holder, "c.relkind IN ('r', 'p')");
  const unlockable = await listRelations(holder, `c.relkind IN ('r', 'p') AND ${MAY_NOT_LOCK}`);
  const lock = async (): Promise<void> => {
    // Never committed, so neither the dump nor any other session sees this grant.
    if (unlockable.length > 0)
      await holder.query(`GRANT UPDATE ON ${unlockable.join(", ")} TO CURRENT_USER`);
    // Shorter than the server's look for deadlocks, which might end an application's transaction.
    const waitMs = Math.ceil(call.lockTimeoutMs / 2);
    await holder.query(
      `SET LOCAL lock_timeout = ${waitMs}; LOCK TABLE ${tables.map((table) => `ONLY ${table}`).join(", ")} IN EXCLUSIVE MODE`,
    );
  };
  await retryWhileBlocked(call, lock, async (cause) => {
    if (!isLockTimeout(cause) && classifyFailure(cause) !== "conflict") return undefined;
    await holder.query("ROLLBACK TO frozen");
    const message = `Open transactions keep writing to "${datastore.name}". Try again when they have ended.`;
    const details = { context: { instance: datastore.name }, cause };
    return { error: new DatastoreError("lock_timeout", message, details) };
  });
}

async function handOver(
  { datastore, call, holder, reader }: DumpSource,
  staged: Staged,
  before: string,
): Promise<void> {
  const pidOf = async (client: pg.Client): Promise<number> =>
    (await client.query("SELECT pg_backend_pid() AS pid")).rows[0].pid;
  const own = [await pidOf(holder), await pidOf(reader)];
  await shutEveryoneOut(datastore, call, own);
  await waitUntilAlone(reader, datastore, call, own);
  // Had the holder lost its session, the writers would have gone on.
  await holder.query("SELECT");
  if ((await readUnlockable(reader)) !== before) {
    const message = `A table was created or a large object written while "${datastore.name}" was copied, so it stays where it is. Try again, or suspend it first.`;
    throw new DatastoreError("in_use", message, { context: { instance: datastore.name } });
  }
  const sequences = await copySequences(reader);
  const owners = Object.keys(staged.manifest.owned).map(
    (role) => staged.renaming.roles.get(role) ?? role,
  );
  await withMemberships(staged.datastore, call, owners, () =>
    inStaging(staged.datastore, call, (client) => queryAll(client, sequences)),
  );
}

/** A session that outlasts the locks could still write, and its write would be lost. */
async function waitUntilAlone(
  reader: pg.Client,
  datastore: Datastore,
  call: Call,
  own: readonly number[],
): Promise<void> {
  const others =
    "SELECT FROM pg_stat_activity WHERE datname = current_database() AND usename IS NOT NULL AND pid <> ALL ($1)";
  for (let attempt = 0; (await reader.query(others, [own])).rowCount; attempt++) {
    if (attempt === 10) throw await stillOccupied(reader, datastore);
    await pause(call, backoffMs(attempt, 20, 1_000));
    // A session that was just logging in has escaped the first round.
    await shutEveryoneOut(datastore, call, own);
  }
}
