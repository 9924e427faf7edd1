import { sqlStateOf } from "@msdb/errors";
import { quoteLiteral } from "@msdb/migration";
import type pg from "pg";
import { stopIfAborted } from "../call.ts";
import { isProxied } from "../connection/connect.ts";
import { queryAll } from "../connection/sessions.ts";
import type { Datastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { HistoryEntry } from "../results.ts";
import { pollLock } from "../retry.ts";
import { isMissingTable } from "./read.ts";
import { checkFormat } from "./schema.ts";
import { baseSettings, type Session } from "./session.ts";

/** "msdb" in ASCII, then the lock's number. Every version of msdb must use the same key. */
export const RUNNER_LOCK = "1836278882, 1";

/** The ledger and its surroundings, read right after an attempt to take the runner lock. */
export interface LedgerView {
  locked: boolean;
  exists: boolean;
  history: HistoryEntry[];
  /** The versions of non-transactional migrations that were begun. */
  unfinished: string[];
  missingExtensions: string[];
  proxied: boolean;
  /** What `version()` says. */
  server: string;
}

/**
 * Opens a transaction and returns once it holds the runner lock, or as soon as `canGoWithout` says
 * that the ledger, read without the lock, is answer enough. The caller ends the transaction.
 */
export function lockLedger(
  session: Session,
  canGoWithout: (view: LedgerView) => boolean = () => false,
): Promise<LedgerView> {
  return pollLock(session.call, async () => {
    stopIfAborted(session.call);
    const view = await tryLock(session).catch((error) => {
      // The other runner has the ledger's own tables locked, as VACUUM FULL does.
      if (sqlStateOf(error) !== "55P03") throw error;
    });
    if (view && (canGoWithout(view) || view.locked)) return view;
    await session.client.query("ROLLBACK");
    return undefined;
  });
}

async function tryLock(session: Session): Promise<LedgerView> {
  const { client, datastore } = session;
  const extensions = datastore.extensions.map(quoteLiteral).join(", ");
  const installed = extensions
    ? `ARRAY(SELECT extname::text FROM pg_catalog.pg_extension WHERE extname IN (${extensions}))`
    : "NULL";
  const opening = [
    // Each later statement must see what the lock's last holder committed.
    "BEGIN ISOLATION LEVEL READ COMMITTED",
    ...baseSettings(session, "LOCAL"),
    `SELECT pg_catalog.pg_try_advisory_xact_lock(${RUNNER_LOCK}) AS locked,
       pg_catalog.pg_backend_pid() AS pid, pg_catalog.version() AS server,
       ${installed} AS installed`,
  ];
  const reading = [
    "SELECT format, type FROM msdb.ledger",
    // Sorted below, because a new backend takes longer to plan an ORDER BY.
    "SELECT version, checksum, sort_key FROM msdb.migrations",
    "SELECT version FROM msdb.progress",
  ];

  let results: pg.QueryResultRow[][];
  try {
    results = await queryAll(client, [...opening, ...reading]);
  } catch (error) {
    if (!isMissingTable(error)) throw error;
    await client.query("ROLLBACK");
    // Another runner may have made the ledger since, so its absence is checked under the lock.
    results = await queryAll(client, [
      ...opening,
      "SELECT FROM pg_catalog.pg_tables WHERE schemaname = 'msdb' AND tablename = 'ledger'",
    ]);
    if (results.pop()?.length) {
      checkFormat((await client.query("SELECT format FROM msdb.ledger")).rows[0]?.format);
      results.push(...(await queryAll(client, reading)));
    }
  }

  const [[lock] = [], header, history = [], progress = []] = results.slice(opening.length - 1);
  if (header?.[0]) checkHeader(datastore, header[0]);
  return {
    locked: lock?.locked,
    exists: header !== undefined,
    history: history
      .sort((a, b) => (a.sort_key < b.sort_key ? -1 : 1))
      .map(({ version, checksum }) => ({ version, checksum })),
    unfinished: [...new Set(progress.map((row) => row.version))],
    missingExtensions: datastore.extensions.filter((name) => !lock?.installed.includes(name)),
    proxied: isProxied(client, lock?.pid),
    server: lock?.server,
  };
}

function checkHeader({ name, type, database }: Datastore, header: pg.QueryResultRow): void {
  checkFormat(header.format);
  if (header.type === type) return;
  throw new DatastoreError(
    "wrong_type",
    `The database ${database} of "${name}" is of the type "${header.type}", so migrations of ` +
      `"${type}" do not belong in it. Check the type and the database's name.`,
    { context: { instance: name, database, type, found: header.type } },
  );
}
