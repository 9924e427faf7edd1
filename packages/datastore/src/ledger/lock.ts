import { sqlStateOf } from "@msdb/errors";
import { quoteLiteral } from "@msdb/migration";
import { stopIfAborted } from "../call.ts";
import { queryText, type TextRow } from "../connection/text-rows.ts";
import type { Datastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { HistoryEntry } from "../results.ts";
import { pollLock } from "../retry.ts";
import { isMissingTable } from "./read.ts";
import { checkFormat } from "./schema.ts";
import { baseSettings, type Session } from "./session.ts";

/** "msdb" in ASCII, then the lock's number. Every version of msdb must use the same key. */
export const RUNNER_LOCK = "1836278882, 1";

/** COPY needs no plan, so a new backend does not load the tables' indexes and statistics. */
const READING = [
  "COPY msdb.ledger (format, type) TO STDOUT",
  "COPY msdb.migrations (sort_key, version, checksum) TO STDOUT",
  "COPY msdb.progress (version) TO STDOUT",
];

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
  const opening = [
    // Each later statement must see what the lock's last holder committed.
    "BEGIN ISOLATION LEVEL READ COMMITTED",
    ...baseSettings(session, "LOCAL"),
    `SELECT pg_catalog.pg_try_advisory_xact_lock(${RUNNER_LOCK}), pg_catalog.version()
       ${datastore.extensions.map((name) => `, ${isInstalled(name)}`).join("")}`,
  ];

  let results: TextRow[][];
  try {
    results = await queryText(client, [...opening, ...READING]);
  } catch (error) {
    if (!isMissingTable(error)) throw error;
    await client.query("ROLLBACK");
    // Another runner may have made the ledger since, so its absence is checked under the lock.
    results = await queryText(client, [
      ...opening,
      "SELECT FROM pg_catalog.pg_tables WHERE schemaname = 'msdb' AND tablename = 'ledger'",
    ]);
    if (results.pop()?.length) {
      checkFormat((await client.query("SELECT format FROM msdb.ledger")).rows[0]?.format);
      results.push(...(await queryText(client, READING)));
    }
  }

  const [lock = [], header, history = [], progress = []] = results.slice(opening.length - 1);
  const [locked, server = "", ...installed] = lock.flat();
  if (header?.[0]) checkHeader(datastore, header[0]);
  return {
    locked: locked === "t",
    exists: header !== undefined,
    history: history
      .sort(([a = ""], [b = ""]) => (a < b ? -1 : 1))
      .map(([, version = "", checksum = ""]) => ({ version, checksum })),
    unfinished: [...new Set(progress.flat())],
    missingExtensions: datastore.extensions.filter((_, index) => installed[index] !== "t"),
    server,
  };
}

function isInstalled(extension: string): string {
  return `EXISTS (SELECT FROM pg_catalog.pg_extension WHERE extname = ${quoteLiteral(extension)})`;
}

function checkHeader({ name, type, database }: Datastore, [format, found]: TextRow): void {
  checkFormat(Number(format));
  if (found === type) return;
  throw new DatastoreError(
    "wrong_type",
    `The database ${database} of "${name}" is of the type "${found}", so migrations of ` +
      `"${type}" do not belong in it. Check the type and the database's name.`,
    { context: { instance: name, database, type, found } },
  );
}
