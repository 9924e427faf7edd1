import {
  assertLedgerKept,
  DatastoreError,
  markedRoles,
  markOf,
  parseMark,
  readHistory,
  restoreMarks,
  secretFingerprint,
  withSession,
} from "@msdb/datastore";
import { quoteIdentifier } from "@msdb/migration";
import { type SqlClient, withAdmin } from "@msdb/postgres";
import { eachRow, findOrphans, type InstanceRow, isNamedFor } from "@msdb/registry";
import { accessTo, type Config, type ServerConfig } from "../../config/config.ts";
import { loginDisagreement } from "../../instances/agreement.ts";
import { about, type Finding, listed, merged } from "./finding.ts";
import type { Inspection } from "./registry.ts";

/** A role as its server has it. */
interface ServerRole {
  name: string;
  login: boolean;
  comment: string | null;
  /** The databases that grant it CONNECT. */
  databases: string[];
}

const ROLES = `
  WITH granted AS MATERIALIZED (
    SELECT grantee, array_agg(datname::text) AS databases FROM pg_database, aclexplode(datacl)
    WHERE privilege_type = 'CONNECT' GROUP BY grantee)
  SELECT rolname AS name, rolcanlogin AS login, description AS comment, coalesce(databases, '{}') AS databases
  FROM pg_roles r
    LEFT JOIN pg_shdescription ON objoid = r.oid AND classoid = 'pg_authid'::regclass
    LEFT JOIN granted ON grantee = r.oid`;

/** Finds where the servers contradict the registry, as they do after a restore of either. */
export async function checkAgreement(db: SqlClient, inspection: Inspection): Promise<Finding[]> {
  const { config, reached, call } = inspection;
  const findings: Finding[] = [];
  for (const { server, databases } of reached) {
    const { rows } = await withAdmin(server.url, call, (admin) => admin.query<ServerRole>(ROLES));
    const roles = new Map(rows.map((role) => [role.name, role]));
    const existing = new Set(databases.map(({ name }) => name));
    for await (const row of eachRow(db, {
      applications: config.project.applications,
      server: server.name,
    })) {
      if (!row.hasDatabase) continue;
      const own = Object.entries(row.roles).filter(
        ([context]) => !row.keptContexts.includes(context),
      );
      const found = new Map(
        own.flatMap(([context, name]) =>
          roles.has(name) ? [[context, roles.get(name) as ServerRole]] : [],
        ),
      );
      findings.push(...checkMarks(row, found), ...checkLogins(row, found, config));
      if (existing.has(row.database ?? ""))
        findings.push(...(await checkLedger(row, found, server, inspection)));
    }
  }
  return [...merged(findings), ...(await checkOrphans(db, inspection))];
}

/** The registry may be missing altogether. */
export async function checkOrphans(
  db: SqlClient | undefined,
  { config, reached, call }: Inspection,
): Promise<Finding[]> {
  const adminUrls = reached.map(({ server }) => server.url);
  const orphans = await findOrphans({ adminUrls, registry: config.registry, db, call });
  const { problem, warning } = about("unlisted");
  const findings: Finding[] = [];
  for (const ours of [true, false]) {
    const some = orphans.filter(
      (orphan) => isNamedFor(config.project.applications, orphan) === ours,
    );
    const [first] = some;
    if (!first) continue;
    const roles = (await withAdmin(first.adminUrl, call, (admin) => markedRoles(admin, first)))
      .map(quoteIdentifier)
      .join(", ");
    const admin = reached.find(({ server }) => server.url === first.adminUrl)?.admin ?? "";
    const finding = (ours ? problem : warning)(
      `No registry on these servers lists these databases, which msdb made or adopted: ${listed(some.map(({ database }) => database))}.`,
      "If they are this fleet's, restore a newer backup of the registry. To drop a database that is not needed, run for example: " +
        `GRANT ${roles} TO ${quoteIdentifier(admin)}; DROP DATABASE ${quoteIdentifier(first.database)}; DROP ROLE ${roles};`,
    );
    findings.push(finding);
  }
  return findings;
}

function checkMarks(
  { id, name, database }: InstanceRow,
  roles: ReadonlyMap<string, ServerRole>,
): Finding[] {
  const mark = { id, database: database ?? "" };
  const unmarked = [...roles.values()].filter(({ comment }) => comment !== markOf(mark));
  if (unmarked.length === 0) return [];
  const names = unmarked.map((role) => role.name);
  const isAnothers = unmarked.some(({ comment }) => parseMark(comment));
  const remedy = isAnothers
    ? "They carry another instance's mark. Check the server's URL, or restore a newer backup of the registry."
    : `As the admin, run: ${restoreMarks(mark, names).join(" ")}`;
  return [
    about("marks", name).problem(
      `These roles do not carry the instance's mark: ${names.join(", ")}.`,
      remedy,
    ),
  ];
}

function checkLogins(
  row: InstanceRow,
  roles: ReadonlyMap<string, ServerRole>,
  { project }: Config,
): Finding[] {
  // Another finding says that a change was cut short.
  if (row.accessPending) return [];
  const logins = [...roles.keys()].filter(
    (context) => project.contexts[row.application]?.[context]?.login,
  );
  const loginsOn = logins.filter((context) => roles.get(context)?.login);
  const disagreement = loginDisagreement(row, {
    loginsOn,
    loginsOff: logins.filter((context) => !loginsOn.includes(context)),
  });
  return disagreement
    ? [about("logins", row.name).problem(`${disagreement.problem}.`, disagreement.remedy)]
    : [];
}

/** A database that was created again by hand has lost its grants. Only such a database is opened. */
async function checkLedger(
  row: InstanceRow,
  roles: ReadonlyMap<string, ServerRole>,
  server: ServerConfig,
  { config, call }: Inspection,
): Promise<Finding[]> {
  const hasGrants = [...roles].some(
    ([context, role]) => context !== "owner" && role.databases.includes(row.database ?? ""),
  );
  const secret = config.secrets.find((known) => secretFingerprint(known) === row.secretFingerprint);
  if ((hasGrants && row.failure?.kind !== "ledger_missing") || secret === undefined) return [];
  const { id, code, name, application: type, roles: names, keptContexts } = row;
  const datastore = {
    ...accessTo(server),
    secret,
    type,
    name,
    id,
    code,
    database: row.database ?? "",
    roles: names,
    keptContexts,
    contexts: {},
  };
  try {
    assertLedgerKept(name, await withSession(datastore, call, readHistory), row.version);
    return [];
  } catch (error) {
    return DatastoreError.is(error, "ledger_missing")
      ? [about("ledger", name).problem(error.message)]
      : [];
  }
}
