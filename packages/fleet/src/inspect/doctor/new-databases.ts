import { allowSetting, GRANT_PUBLIC, surveyTemplates, whyNotCloned } from "@msdb/datastore";
import { encodeVersion, loadMigrations, quoteIdentifier } from "@msdb/migration";
import { isProxied, type SqlClient, withAdmin } from "@msdb/postgres";
import type pg from "pg";
import { about, type Finding, listed } from "./finding.ts";
import type { Inspection } from "./registry.ts";
import type { ServerFacts } from "./server-facts.ts";

type Scope = Pick<Inspection, "config" | "call">;

/** Finds what would stop, slow or spoil the next database that is created on a server. */
export async function checkNewDatabases(facts: ServerFacts, scope: Scope): Promise<Finding[]> {
  const findings = await withAdmin(facts.server.url, scope.call, async (admin) => [
    ...(await checkCollation(admin, facts)),
    ...(await checkSettings(admin, facts, scope)),
    ...(await checkCloning(admin, facts, scope)),
  ]);
  return [...checkEncoding(facts, scope), ...checkPublic(facts, scope), ...findings];
}

function checkEncoding({ server, databases }: ServerFacts, { config }: Scope): Finding[] {
  const encoding = databases.find(({ name }) => name === "template1")?.encoding ?? "UTF8";
  if (encoding === "UTF8") return [];
  const effect =
    encoding === "SQL_ASCII"
      ? "lengths count bytes instead of characters, and text is not checked"
      : "most of the world's characters cannot be stored";
  return config.applications
    .filter((application) => application.encoding === undefined)
    .map(({ name }) =>
      about("encoding", server.name).warning(
        `New databases of "${name}" get template1's encoding, ${encoding}, in which ${effect}.`,
        `Under [application.${name}] in msdb.toml, set encoding = "UTF8" and locale = "C", or a UTF-8 locale of the server's.`,
      ),
    );
}

function checkPublic({ server, databases, template }: ServerFacts, { config }: Scope): Finding[] {
  if (!template?.shut) return [];
  const { warning, problem } = about("schema", server.name);
  const needsRegistry =
    server === config.servers[0] && !databases.some(({ name }) => name === config.registry);
  return [
    (needsRegistry ? problem : warning)(
      'The owner of a new database may not create in the schema "public", and the admin may not grant that right. The registry needs it, and most migrations do.',
      `As a superuser, run in template1: ${GRANT_PUBLIC};`,
    ),
  ];
}

/** An upgrade of the operating system changes the version, and PostgreSQL then copies no template1. */
async function checkCollation(admin: SqlClient, facts: ServerFacts): Promise<Finding[]> {
  if (facts.major < 15) return [];
  const { rowCount } = await admin.query(
    `SELECT FROM pg_database WHERE datname = 'template1' AND datcollversion IS NOT NULL
       AND datcollversion IS DISTINCT FROM pg_database_collation_actual_version(oid)`,
  );
  if (!rowCount) return [];
  return [
    about("collation", facts.server.name).problem(
      "template1 was made under another version of its collation, so no database can be created.",
      "As a superuser, run in template1: REINDEX DATABASE template1; ALTER DATABASE template1 REFRESH COLLATION VERSION;",
    ),
  ];
}

async function checkSettings(
  admin: SqlClient,
  facts: ServerFacts,
  { config }: Scope,
): Promise<Finding[]> {
  if (facts.superuser) return [];
  const names = config.applications
    .flatMap(({ contexts }) => Object.values(contexts))
    .flatMap(({ settings }) => Object.keys(settings));
  // A custom setting is not in pg_settings, and counts as a superuser's.
  const { rows } = await admin.query(
    `SELECT DISTINCT wanted FROM unnest($1::text[]) wanted
       LEFT JOIN pg_settings ON lower(name) = lower(wanted)
     WHERE (context = 'superuser' OR name IS NULL AND wanted LIKE '%.%')
       AND NOT ${facts.major < 15 ? "false" : "has_parameter_privilege(wanted, 'SET')"} ORDER BY 1`,
    [names],
  );
  return rows.map(({ wanted }) =>
    about("settings", facts.server.name).warning(
      `A context has the setting ${quoteIdentifier(wanted)}, which "${facts.admin}" may not give to a role, unless the host makes an exception.`,
      allowSetting(wanted, { admin: facts.admin, serverVersion: facts.major * 10_000 }),
    ),
  );
}

async function checkCloning(
  admin: pg.Client,
  { server }: ServerFacts,
  { config }: Scope,
): Promise<Finding[]> {
  const applications = config.applications.filter(({ provision }) => provision === "clone");
  if (applications.length === 0) return [];
  const { refusals } = await surveyTemplates(admin, server.url, config.registry);
  const proxied = await isProxied(admin);
  const findings: Finding[] = [];
  for (const { name } of applications) {
    // Another check reports migrations that cannot be read.
    const migrations = await loadMigrations(config.project.destination, name).catch(() => []);
    const newest = migrations.at(-1);
    if (!newest) continue;
    const recorded = refusals
      .filter(({ type, version }) => type === name && version === encodeVersion(newest.version))
      .map(({ reason }) => reason);
    const reasons = [...new Set([whyNotCloned(migrations, proxied) ?? recorded].flat())];
    if (reasons.length === 0) continue;
    findings.push(
      about("cloning", server.name).warning(
        `New instances of "${name}" are replayed instead of cloned. ${listed(reasons)}`,
        'If the reason names a source or an object, move that source into a per_instance plan at the end of the build. Otherwise remove the cause, or set provision = "replay".',
      ),
    );
  }
  return findings;
}
