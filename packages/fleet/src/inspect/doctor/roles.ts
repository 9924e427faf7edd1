import {
  grantAdminOption,
  OWN_ROLE_PATTERN,
  readMarks,
  renameDatabase,
  surveyTemplates,
  withoutAdminOption,
} from "@msdb/datastore";
import { quoteIdentifier } from "@msdb/migration";
import { type SqlClient, withAdmin } from "@msdb/postgres";
import {
  eachRow,
  type InstanceRow,
  isRegistryMark,
  operatorRole,
  readPlacements,
} from "@msdb/registry";
import type { Config } from "../../config/config.ts";
import { about, type Finding, listed, merged } from "./finding.ts";
import type { Inspection } from "./registry.ts";
import type { ServerFacts } from "./server-facts.ts";

/** The roles outside msdb that these roles are members of, apart from the owners of databases. */
const OUTSIDE_ROLES = `
  SELECT pg_get_userbyid(roleid) AS role, array_agg(DISTINCT rolname::text) AS members
  FROM pg_auth_members JOIN pg_roles r ON r.oid = member JOIN unnest($1::text[]) own ON own = rolname
  WHERE roleid >= 16384 AND roleid NOT IN (SELECT datdba FROM pg_database)
    AND coalesce(shobj_description(roleid, 'pg_authid'), '') !~ '${OWN_ROLE_PATTERN}'
  GROUP BY roleid ORDER BY 1`;

/**
 * Checks how the admin is related to this fleet's roles, which matters from PostgreSQL 16. Without
 * `db`, the registry could not be read, and only its own roles and the templates' are known.
 */
export async function checkAdminOption(
  db: SqlClient | undefined,
  { config, reached, call }: Inspection,
): Promise<Finding[]> {
  const placements = db ? await readPlacements(db) : new Map<string, string>();
  const findings: Finding[] = [];
  for (const facts of reached.filter(({ major }) => major >= 16)) {
    const { name, url } = facts.server;
    await withAdmin(url, call, async (admin) => {
      const own = (await readMarks(admin))
        .filter((mark) =>
          isRegistryMark(mark)
            ? mark.database === config.registry
            : placements.get(mark.id) === name,
        )
        .map(({ role }) => role);
      const templates = await surveyTemplates(admin, url, config.registry);
      const lacking = await withoutAdminOption(admin, [...own, ...templates.roles]);
      if (lacking.length > 0) findings.push(adminOptionLacking(facts, lacking, config));
      const { rows } = await admin.query(OUTSIDE_ROLES, [own]);
      findings.push(...rows.map(({ role, members }) => passedOn(facts, role, members)));
    });
  }
  return findings;
}

function adminOptionLacking(
  { server, admin }: ServerFacts,
  roles: readonly string[],
  { registry }: Config,
): Finding {
  // The admin works in the registry through this membership, so it must keep the role's rights.
  const grant = (role: string): string =>
    role === operatorRole(registry)
      ? `GRANT ${quoteIdentifier(role)} TO ${quoteIdentifier(admin)} WITH ADMIN TRUE, INHERIT TRUE;`
      : grantAdminOption(role, admin);
  return about("roles", server.name).problem(
    `"${admin}" has no ADMIN OPTION on ${listed(roles)}, as after an upgrade to PostgreSQL 16 or later. ` +
      "So it cannot suspend, rotate or purge with them.",
    ["As a superuser, run:", ...roles.map(grant)].join("\n"),
  );
}

function passedOn({ server, admin }: ServerFacts, role: string, members: string[]): Finding {
  return about("memberships", server.name).warning(
    `The role "${role}" is granted to ${listed(members)}, and so counts as granted to "${admin}", which manages them. ` +
      `If pg_hba.conf has a rule for +${role}, as RDS has for rds_iam, that rule can lock the admin out.`,
    "If there is such a rule, grant the role to a login that the admin did not create, and run: " +
      `REVOKE ${quoteIdentifier(role)} FROM ${members.map(quoteIdentifier).join(", ")};`,
  );
}

/** Finds the instances that have lost a role, or whose database was renamed, closed or given away. */
export async function checkParts(
  db: SqlClient,
  { config, reached, call }: Inspection,
): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { server, databases } of reached) {
    const { rows } = await withAdmin(server.url, call, (admin) =>
      admin.query("SELECT rolname FROM pg_roles"),
    );
    const roles = new Set(rows.map(({ rolname }) => rolname));
    const byName = new Map(databases.map((database) => [database.name, database]));
    const filter = { applications: config.project.applications, server: server.name };
    for await (const row of eachRow(db, filter)) {
      const database = byName.get(row.database ?? "");
      if (row.hasDatabase && database) findings.push(...faultsOf(row, database, roles, config));
    }
  }
  return merged(findings);
}

function* faultsOf(
  row: InstanceRow,
  database: ServerFacts["databases"][number],
  roles: ReadonlySet<string>,
  { project }: Config,
): Generator<Finding> {
  const { problem } = about("roles", row.name);
  const contexts = ["owner", "migrator", ...Object.keys(project.contexts[row.application] ?? {})];
  for (const context of contexts.filter((each) => Object.hasOwn(row.roles, each))) {
    const role = row.roles[context] as string;
    if (roles.has(role)) continue;
    yield problem(
      `The role of "${context}" does not exist.`,
      row.keptContexts.includes(context)
        ? `It came with the adopted database, so msdb does not make it. Run: CREATE ROLE ${quoteIdentifier(role)};`
        : "Run `msdb instance create` with the instance's name, which makes the role again.",
    );
  }
  if (database.owner !== row.roles.owner && roles.has(row.roles.owner ?? "")) {
    yield problem(
      `The database belongs to "${database.owner}" instead of the instance's owner role.`,
      "Run `msdb instance create` with the instance's name, which prints the SQL that mends it.",
    );
  }
  if (!database.open && row.state !== "purge_eligible") {
    yield about("instances", row.name).problem(
      "The database allows no connections.",
      `As a superuser, run: ALTER DATABASE ${quoteIdentifier(database.name)} ALLOW_CONNECTIONS true;`,
    );
  }
}

/** The statement that gives an instance's database its name back, if it seems to have another. */
export function undoRenaming(row: InstanceRow, { databases }: ServerFacts): string | undefined {
  if (row.keptContexts.includes("owner")) return undefined;
  const renamed = databases.find(({ owner }) => owner === row.roles.owner);
  return renamed && renameDatabase(renamed.name, row.database ?? "");
}
