import { isMsdbError, type MsdbError } from "@msdb/errors";
import { isLockTimeout, retryWhileBlocked, withAdmin } from "@msdb/postgres";
import type pg from "pg";
import type { Datastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { Call } from "../options.ts";

interface Blocker {
  pid: number;
  role: string;
  database: string;
  /** Its transaction's id, if it is writing. */
  xid: string | null;
}

/** How long the server itself waits for a database's sessions to end. */
const OCCUPIED_WAIT_MS = 5_000;

/**
 * Runs `work` again while other sessions are in its way: a session in the template, or an open
 * transaction that has changed the same database or role. When the lock budget is spent, the error
 * names those sessions.
 */
export function retryWhileSessionsBlock<T>(
  datastore: Datastore,
  call: Call,
  work: () => Promise<T>,
): Promise<T> {
  let blockers: Blocker[] = [];
  return retryWhileBlocked(call, work, async (thrown) => {
    const cause = contentionIn(thrown);
    if (!cause) return undefined;
    blockers = await findBlockers(datastore, call, cause, blockers);
    return {
      error: blocked(datastore, cause, blockers),
      message: describe(cause, blockers),
      waitedMs: isOccupied(cause) ? OCCUPIED_WAIT_MS : undefined,
    };
  });
}

/** An error that msdb has explained already is final. */
export function contentionIn(thrown: unknown): pg.DatabaseError | undefined {
  if (isMsdbError(thrown) || !(thrown instanceof Error)) return undefined;
  const error = thrown as pg.DatabaseError;
  // "tuple concurrently updated" has no SQLSTATE of its own.
  const lostRace = error.code === "XX000" && error.routine?.startsWith("simple_heap_");
  return lostRace || isLockTimeout(error) || isOccupied(error) ? error : undefined;
}

function isOccupied({ code }: pg.DatabaseError): boolean {
  return code === "55006";
}

/** The server does not say whose lock timed out, so this keeps the writers that were there each time. */
async function findBlockers(
  { adminUrl }: Datastore,
  call: Call,
  cause: pg.DatabaseError,
  earlier: readonly Blocker[],
): Promise<Blocker[]> {
  const { rows } = await withAdmin(adminUrl, call, (admin) =>
    admin.query<Blocker>(
      `SELECT pid, usename AS role, datname AS database, backend_xid AS xid FROM pg_stat_activity
       WHERE pid <> pg_backend_pid() AND usename IS NOT NULL ORDER BY age(backend_xid) DESC, pid`,
    ),
  );
  if (isOccupied(cause)) return rows.filter((row) => cause.message.includes(`"${row.database}"`));
  const writers = rows.filter(({ xid }) => xid !== null);
  const lasting = writers.filter(({ xid }) => earlier.some((blocker) => blocker.xid === xid));
  return lasting.length > 0 ? lasting : writers;
}

function describe(cause: pg.DatabaseError, blockers: readonly Blocker[]): string {
  const list = blockers
    .map(({ pid, role, database }) => `process ${pid} (role ${role}, in ${database})`)
    .join(", ");
  const what = isOccupied(cause) ? "Sessions in it" : "Open transactions";
  return `Another session is in the way: ${cause.message}.${list && ` ${what}: ${list}.`}`;
}

function blocked({ name }: Datastore, cause: pg.DatabaseError, sessions: Blocker[]): MsdbError {
  return new DatastoreError(
    isOccupied(cause) ? "in_use" : "lock_timeout",
    `${describe(cause, sessions)} Try again for "${name}" once that session has ended.`,
    { context: { instance: name, sessions }, cause },
  );
}
