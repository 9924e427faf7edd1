import { join } from "node:path";
import { buildMigrations } from "@msdb/builder";
import { writeTree } from "../support/files.ts";

/** Two applications with the same sources, which differ in how they are provisioned. */
export const APPLICATIONS = ["replayed", "cloned"] as const;
export const REGISTRY = "msdb_registry";
export const SECRET = "a secret for the chaos test only";

/** Tenants that are never purged. They are served throughout, and restored from backups. */
export const KEPT_TENANTS = APPLICATIONS.map((application) => {
  const name = `kept_${application}`;
  return { name, application, database: `${application}_${name}` };
});

const CONFIG = `[migrate]\nconnect_timeout = "2s"\n[application.replayed]\n[application.cloned]\nprovision = "clone"\n`;

const FIRST = `
  CREATE SCHEMA app;
  GRANT USAGE ON SCHEMA app TO <%= ms_appusr %>;
  CREATE TABLE app.effects (id bigint GENERATED ALWAYS AS IDENTITY, effect text NOT NULL);
  CREATE TABLE app.writes (tenant text PRIMARY KEY);
  GRANT SELECT, INSERT ON app.writes TO <%= ms_appusr %>;
  CREATE TABLE app.items (id integer PRIMARY KEY, label text);
  INSERT INTO app.items SELECT n, md5(n::text) FROM generate_series(1, 500) n;`;

/** The SQLSTATE of the check that ends each migration. It also covers instances that are purged. */
export const RAN_TWICE = "PC001";

const CHECK = `
  DO $$ BEGIN
    IF EXISTS (SELECT FROM app.effects GROUP BY effect HAVING count(*) > 1) THEN
      RAISE 'A statement ran twice.' USING ERRCODE = '${RAN_TWICE}';
    END IF;
  END $$;`;

/** Widens the window in which a fault meets a half-done migration. */
const PAUSE = "SELECT pg_sleep(0.02);";

export function versionOf(release: number): string {
  return `1.${release}.0`;
}

/** The rows that a release leaves in `app.effects`. No key there would stop a second run. */
export function effectsOf(release: number): string[] {
  return ["begun", "halfway", "ended"].map((point) => `${versionOf(release)} ${point}`);
}

export function destinationOf(folder: string, release: number): string {
  return join(folder, `release-${release}`);
}

/** Each release has one migration more than the last, and a folder of its own, as a deployment has. */
export async function buildRelease(folder: string, release: number): Promise<void> {
  const releases = Array.from({ length: release }, (_, index) => index + 1);
  const plans = releases.map(planOf).join("\n");
  writeTree(folder, {
    "msdb.toml": CONFIG,
    ...Object.fromEntries(releases.map((each) => [`database/${each}.sql`, sourceOf(each)])),
    ...Object.fromEntries(APPLICATIONS.map((name) => [`database/buildplans.${name}.toml`, plans])),
  });
  const source = join(folder, "database");
  await buildMigrations({ source, destination: destinationOf(folder, release) });
}

function isTransactional(release: number): boolean {
  return release % 2 === 1;
}

function planOf(release: number): string {
  return `[[build_plan]]
    version = "${versionOf(release)}"
    transaction = ${isTransactional(release)}
    load_files = ["${release}.sql"]`;
}

function sourceOf(release: number): string {
  const [begun, halfway, ended] = effectsOf(release).map(
    (effect) => `INSERT INTO app.effects (effect) VALUES ('${effect}');`,
  );
  if (isTransactional(release)) {
    return `${release === 1 ? FIRST : ""}
      ${begun}
      CREATE TABLE app.table_${release} AS SELECT * FROM app.items;
      GRANT SELECT ON app.table_${release} TO <%= ms_appusr %>;
      ${halfway}
      ${PAUSE}
      ALTER TABLE app.items ADD COLUMN column_${release} integer;
      ${ended}
      ${CHECK}`;
  }
  // Built twice, the index without a name would be there twice.
  const table = `app.table_${release - 1}`;
  return `SET search_path = app;
    ${begun}
    ${PAUSE}
    CREATE UNIQUE INDEX CONCURRENTLY named_${release} ON table_${release - 1} (id);
    CREATE INDEX CONCURRENTLY ON ${table} (label);
    ${halfway}
    ${PAUSE}
    CREATE INDEX CONCURRENTLY passing_${release} ON ${table} (label, id);
    REINDEX INDEX CONCURRENTLY named_${release};
    DROP INDEX CONCURRENTLY passing_${release};
    VACUUM ${table};
    ${ended}
    ${CHECK}`;
}
