import {
  type CallOptions,
  DatastoreError,
  type DatastoreOptions,
  deriveNames,
  labelTenant,
  type Mark,
  parseMark,
  selectLabelMarks,
} from "@msdb/datastore";
import type { MsdbError } from "@msdb/errors";
import { adminConfig, resolveCall, type SqlClient, withConnection } from "@msdb/postgres";
import { isUuid, type Orphan, withoutListed } from "@msdb/registry";
import type { Runtime, Server } from "../core/runtime.ts";
import { FleetError } from "../errors.ts";

/** Each further attempt has another hash in its names, so the second all but always succeeds. */
export const NAME_ATTEMPTS = 5;

/**
 * Refuses to give a tenant a second, empty database while a server has a database of that tenant
 * which the registry does not list. A server that does not answer is passed over, unless it
 * is `required`.
 */
export async function assertNoOrphan(
  runtime: Runtime,
  application: string,
  name: string,
  options: CallOptions,
  required?: Server,
): Promise<void> {
  const { config, db, servers } = runtime;
  const call = resolveCall(options, name);
  const look = async ({ url, idleAdmins }: Server): Promise<Orphan[]> => {
    const read = (admin: SqlClient): Promise<Mark[]> => marksOfTenant(admin, application, name);
    const marks = await withConnection(adminConfig(url), call, read, idleAdmins);
    return marks.filter(({ id }) => isUuid(id)).map((mark) => ({ ...mark, adminUrl: url }));
  };
  const answers = await Promise.all(
    servers.map((server) =>
      server === required
        ? look(server)
        : runtime.unreachable
            .guard(server.url, () => look(server))
            .catch((error) => {
              if (!DatastoreError.is(error, "unreachable")) throw error;
            }),
    ),
  );
  const adminUrls = servers.filter((_, index) => answers[index]).map(({ url }) => url);
  const marked = answers.flatMap((found) => found ?? []);
  const [orphan] = await withoutListed(marked, { adminUrls, registry: config.registry, db, call });
  if (orphan) throw orphanFound(name, orphan);
}

/** The marks of the databases that are named after the tenant, or are labelled with its name. */
async function marksOfTenant(admin: SqlClient, type: string, name: string): Promise<Mark[]> {
  const { rows } = await admin.query(
    `SELECT shobj_description(datdba, 'pg_authid') AS comment FROM pg_database WHERE datname = ANY ($1)
     UNION ALL ${selectLabelMarks(type, name)}`,
    [derivedDatabases(type, name)],
  );
  const marks = rows.flatMap(({ comment }) => parseMark(comment) ?? []);
  if (marks.length === 0) return [];
  // A label outlasts a database that was dropped by hand.
  const { rows: existing } = await admin.query(
    "SELECT datname FROM pg_database WHERE datname = ANY ($1)",
    [marks.map(({ database }) => database)],
  );
  return marks.filter(({ database }) => existing.some(({ datname }) => datname === database));
}

/** Keeps a database findable under its tenant's name, when the database has another name. */
export async function ensureLabel(datastore: DatastoreOptions, call: CallOptions): Promise<void> {
  const { type, name, database = "" } = datastore;
  if (!derivedDatabases(type, name).includes(database)) await labelTenant(datastore, call);
}

function derivedDatabases(type: string, name: string): string[] {
  return Array.from(
    { length: NAME_ATTEMPTS },
    (_, attempt) => deriveNames({ type, name, attempt }).database,
  );
}

function orphanFound(name: string, { database }: Mark): MsdbError {
  return new FleetError(
    "server_disagrees",
    `"${name}" has the database ${database} already, but the registry does not list it, so no second ` +
      "database was created. Run `msdb registry recover`. If the tenant's data is not needed, " +
      "`msdb doctor` shows how to drop it.",
    { context: { instance: name, database } },
  );
}
