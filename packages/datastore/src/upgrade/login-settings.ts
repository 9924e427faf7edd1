import { codeOf, type Migration, quoteLiteral, searchFor } from "@msdb/migration";
import type { Scope } from "@msdb/postgres";
import { readCheckpoint, saveCheckpoint } from "../ledger/checkpoints.ts";
import type { Session } from "../ledger/session.ts";
import { type Job, mentions } from "./job.ts";

/**
 * A session takes the settings of its database and role when it logs in. Each migration must run
 * with the settings that the migrations before it have left, however old its session is.
 */
export interface LoginSettings {
  /** Changes whenever a new login would get other settings. */
  stored: string;
  /** The values that this session must set to be like a new login. */
  overrides: Record<string, string>;
}

const NO_LOGIN_SETTINGS: LoginSettings = { stored: "", overrides: {} };

const ALTERS_SETTINGS = /\b(DATABASE|ROLE|USER)\b[^;]{0,400}\b(RE)?SET\b/i;
const alterations = new WeakMap<Migration, string[]>();

/** As in `ALTER DATABASE … SET TIME ZONE 'UTC'`. */
const SQL_SPELLINGS: Record<string, string[]> = {
  timezone: ["TIME ZONE"],
  search_path: ["SET SCHEMA"],
  xmloption: ["XML OPTION"],
};

/** Once it has been set, a custom variable is empty instead of unknown, until the session ends. */
export const leavesVariables = searchFor(
  /\b(RE)?SET\s+((LOCAL|SESSION)\s+)?"?\w+"?\."?\w|\bset_config\s*\(\s*(?!'\w+')/i,
);

/** A setting that has been reset since the login falls back to PostgreSQL's built-in value. */
const LOGIN_SETTINGS = `
  WITH stored AS (
    SELECT DISTINCT ON (name) name, substr(entry, strpos(entry, '=') + 1) AS value
    FROM pg_catalog.pg_db_role_setting, unnest(setconfig) entry,
      lower(split_part(entry, '=', 1)) name
    WHERE setdatabase IN (0, (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database()))
      AND setrole IN (0, (SELECT oid FROM pg_catalog.pg_roles WHERE rolname = session_user))
    ORDER BY name, setrole DESC, setdatabase DESC
  ), known AS (SELECT lower(name) AS name, context, source, boot_val FROM pg_catalog.pg_settings)
  SELECT name, value AS stored, coalesce(value, boot_val) AS value,
    CASE WHEN context = 'user' THEN source <> 'client' AND coalesce(value, boot_val) <> current_setting(name)
      ELSE context IS NULL AND name LIKE '%.%' END AS "isStale"
  FROM stored FULL JOIN known USING (name)
  WHERE value IS NOT NULL OR source IN ('database', 'user', 'database user')
  ORDER BY name`;

const CURRENT_SETTINGS = `
  SELECT name, current_setting(name) AS value FROM pg_catalog.pg_settings WHERE context = 'user'`;

/** It asks the server only if a migration of `history` alters the settings of a database or role. */
export async function readLoginSettings(
  { client }: Session,
  history: readonly Migration[],
): Promise<LoginSettings> {
  const altering = history.filter((migration) => alterationsOf(migration).length > 0);
  if (altering.length === 0) return NO_LOGIN_SETTINGS;
  const { rows } = await client.query(LOGIN_SETTINGS);
  const stale = rows.filter(({ name, isStale }) => isStale && mayAlter(altering, name));
  return {
    stored: JSON.stringify(rows.map(({ name, stored }) => [name, stored])),
    overrides: Object.fromEntries(stale.map(({ name, value }) => [name, value])),
  };
}

export function overrideSettings({ overrides }: Job, scope: Scope): string[] {
  return Object.entries(overrides).map(
    ([name, value]) =>
      `SELECT pg_catalog.set_config(${quoteLiteral(name)}, ${quoteLiteral(value)}, ${scope === "LOCAL"})`,
  );
}

/**
 * A non-transactional migration that alters settings would meet its own new values when it resumes.
 * So its first run records the old values, and each run uses those.
 */
export async function withStartingSettings(job: Job, isResumed: boolean): Promise<Job> {
  const { client, migration } = job;
  if (alterationsOf(migration).length === 0) return job;
  const recorded = await readCheckpoint<Job["overrides"]>(job, migration, "settings");
  if (isResumed) return { ...job, overrides: { ...job.overrides, ...recorded } };
  const { rows } = await client.query(CURRENT_SETTINGS);
  const altered = rows.filter(({ name }) => mayAlter([migration], name));
  const current = Object.fromEntries(altered.map(({ name, value }) => [name.toLowerCase(), value]));
  await client.query(saveCheckpoint(migration, "settings", { ...current, ...job.overrides }));
  return job;
}

function mayAlter(migrations: readonly Migration[], name: string): boolean {
  // These describe the open transaction, and cannot be set in it any more.
  if (/^transaction_(isolation|read_only|deferrable)$/.test(name)) return false;
  const spellings = [name, "RESET ALL", ...(SQL_SPELLINGS[name.toLowerCase()] ?? [])];
  return migrations.flatMap(alterationsOf).some((sql) => spellings.some((it) => mentions(sql, it)));
}

function alterationsOf(migration: Migration): string[] {
  const found =
    alterations.get(migration) ??
    migration.sections
      .flatMap(({ statements }) => statements.map(codeOf))
      .filter((sql) => ALTERS_SETTINGS.test(sql));
  alterations.set(migration, found);
  return found;
}
