import {
  assertNotAborted,
  isLockTimeout,
  LOCKS,
  queryAll,
  type SqlClient,
  selectLock,
  waitForLock,
} from "@msdb/postgres";
import type pg from "pg";
import type { Datastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { HistoryEntry } from "../results.ts";
import { describeRunner } from "./lock-holder.ts";
import { isMissingTable, SELECT_HISTORY } from "./read.ts";
import { disableLedgerRowSecurity, LEDGER_IS_HIDDEN } from "./row-security.ts";
import { assertLedgerFormat } from "./schema.ts";
import { baseSettings, type Session } from "./session.ts";

const READING = [
  `SELECT ${LEDGER_IS_HIDDEN} AS hidden`,
  "SELECT format, type FROM msdb.ledger",
  SELECT_HISTORY,
  "SELECT version FROM msdb.progress",
];

/** The rows of each statement. */
type Results = pg.QueryResultRow[][];

/** The ledger and its surroundings, read right after an attempt to take the runner lock. */
export interface LedgerView {
  locked: boolean;
  exists: boolean;
  history: HistoryEntry[];
  /** The versions of non-transactional migrations that were begun. */
  unfinished: string[];
  missingExtensions: string[];
  /** What `version()` says. */
  server: string;
}

/**
 * Opens a transaction and returns once it holds the runner lock, or as soon as `canGoWithout` says
 * that the ledger, read without the lock, is answer enough. The caller ends the transaction.
 * `isNew` says that the database probably has no ledger yet, which saves two round trips.
 */
export function lockLedger(
  session: Session,
  canGoWithout: (view: LedgerView) => boolean = () => false,
  { isNew = false } = {},
): Promise<LedgerView> {
  const attempt = async (): Promise<LedgerView | undefined> => {
    assertNotAborted(session.call);
    const view = await readUnderLock(session, isNew).catch((error) => {
      // The other runner has the ledger's own tables locked, as VACUUM FULL does.
      if (!isLockTimeout(error)) throw error;
    });
    if (view && (canGoWithout(view) || view.locked)) return view;
    await session.client.query("ROLLBACK");
    return undefined;
  };
  return waitForLock(session.call, attempt, () => describeRunner(session));
}

async function readUnderLock(session: Session, isNew: boolean): Promise<LedgerView> {
  const { client, datastore } = session;
  const opening = [
    // Each later statement must see what the lock's last holder committed.
    "BEGIN ISOLATION LEVEL READ COMMITTED",
    ...baseSettings(session, "LOCAL"),
    `${selectLock(LOCKS.runner)}, pg_catalog.version() AS server, ${installedOf(datastore)} AS installed`,
  ];

  const results =
    (isNew ? undefined : await readExisting(client, opening)) ??
    (await readIfExists(client, opening));

  if (results[opening.length]?.[0]?.hidden) {
    await disableLedgerRowSecurity(client);
    results.splice(opening.length, READING.length, ...(await queryAll(client, READING)));
  }

  const [lock, , header, history = [], progress = []] = results.slice(opening.length - 1);
  const { locked, server, installed } = lock?.[0] ?? {};
  if (header?.[0]) assertHeader(datastore, header[0]);
  return {
    locked,
    exists: header !== undefined,
    history: history as HistoryEntry[],
    unfinished: [...new Set(progress.map(({ version }) => version))],
    missingExtensions: datastore.extensions.filter((name) => !installed.includes(name)),
    server,
  };
}

/** One round trip. Gives nothing, and ends the transaction, when a table of the ledger is missing. */
async function readExisting(client: SqlClient, opening: string[]): Promise<Results | undefined> {
  try {
    return await queryAll(client, [...opening, ...READING]);
  } catch (error) {
    if (!isMissingTable(error)) throw error;
    await client.query("ROLLBACK");
    return undefined;
  }
}

/** Another runner may be making the ledger, so its absence is checked under the lock. */
async function readIfExists(client: SqlClient, opening: string[]): Promise<Results> {
  const results = await queryAll(client, [
    ...opening,
    "SELECT FROM pg_catalog.pg_tables WHERE schemaname = 'msdb' AND tablename = 'ledger'",
  ]);
  if (!results.pop()?.length) return results;
  assertLedgerFormat((await client.query("SELECT format FROM msdb.ledger")).rows[0]?.format);
  return [...results, ...(await queryAll(client, READING))];
}

/** Without extensions to look for, a new backend is spared loading their catalog. */
function installedOf({ extensions }: Datastore): string {
  return extensions.length === 0
    ? "NULL"
    : "ARRAY(SELECT extname::text FROM pg_catalog.pg_extension)";
}

function assertHeader(
  { name, type, database }: Datastore,
  { format, type: found }: pg.QueryResultRow,
): void {
  assertLedgerFormat(format);
  if (found === type) return;
  throw new DatastoreError(
    "wrong_type",
    `The database ${database} of "${name}" is of the type "${found}", so migrations of ` +
      `"${type}" do not belong in it. Check the type and the database's name.`,
    { context: { instance: name, database, type, found } },
  );
}
