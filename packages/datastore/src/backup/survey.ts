import { groupBy } from "@msdb/errors";
import { queryAll, resolveCall, type SqlClient, withAdmin } from "@msdb/postgres";
import { resolveDatastore } from "../datastore.ts";
import { type Nameplate, readNameplate } from "../ledger/nameplate.ts";
import { isMissingTable, readHistory } from "../ledger/read.ts";
import { withAdminInside } from "../lifecycle/extensions.ts";
import { isLabel } from "../lifecycle/labels.ts";
import { type Mark, readMarks } from "../lifecycle/marks.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import type { HistoryEntry } from "../results.ts";

/** What a server tells of a database whose roles carry a mark. */
export interface MarkedDatabase extends Mark {
  owner: string;
  /** Its marked roles. */
  roles: string[];
  hasLabel: boolean;
  /** It has logins, and none of them is let in. */
  shutOut: boolean;
}

/** What a database's own ledger tells of it. */
export interface LedgerFacts {
  type: string;
  history: HistoryEntry[];
  nameplate: Nameplate | undefined;
}

export async function readMarkedDatabases(admin: SqlClient): Promise<MarkedDatabase[]> {
  const byDatabase = groupBy(await readMarks(admin), ({ database }) => database);
  const [databases = [], logins = []] = await queryAll(admin, [
    "SELECT datname AS database, pg_get_userbyid(datdba) AS owner FROM pg_database ORDER BY 1",
    "SELECT rolname FROM pg_roles WHERE rolcanlogin",
  ]);
  const mayLogIn = new Set(logins.map(({ rolname }) => rolname));
  return databases.flatMap(({ database, owner }) => {
    const marks = byDatabase.get(database) ?? [];
    const { id } = marks.find(({ role }) => role === owner) ?? marks[0] ?? {};
    if (id === undefined) return [];
    const roles = marks.filter((mark) => mark.id === id).map(({ role }) => role);
    const others = roles.filter(
      (role) => role !== owner && !role.endsWith("_migrator") && !isLabel(role),
    );
    return {
      id,
      database,
      owner,
      roles,
      hasLabel: roles.some(isLabel),
      shutOut: others.length > 0 && !others.some((role) => mayLogIn.has(role)),
    };
  });
}

/** Needs no password of the datastore's own. Gives nothing if the database has no ledger. */
export function readLedgerAsAdmin(
  options: DatastoreOptions,
  call: CallOptions,
): Promise<LedgerFacts | undefined> {
  const datastore = resolveDatastore(options);
  return withAdminInside(datastore, resolveCall(call, datastore.name), async (client) => {
    const ledger = await client.query("SELECT type FROM msdb.ledger").catch((error) => {
      if (!isMissingTable(error)) throw error;
    });
    return ledger
      ? {
          type: ledger.rows[0]?.type,
          history: await readHistory(client),
          nameplate: await readNameplate(client),
        }
      : undefined;
  });
}

/** Two URLs may lead to one server. A restored or promoted copy of a server is another server. */
export async function isSameServer(
  adminUrls: readonly [string, string],
  call: CallOptions,
): Promise<boolean> {
  const startOf = (url: string): Promise<string> =>
    withAdmin(
      url,
      call,
      async (admin) =>
        (await admin.query("SELECT extract(epoch FROM pg_postmaster_start_time())::text AS at"))
          .rows[0].at,
    );
  const [one, other] = await Promise.all(adminUrls.map(startOf));
  return one === other;
}
