import { quoteLiteral } from "@msdb/migration";
import { queryAll } from "@msdb/postgres";
import type { Job } from "./job.ts";

/** New values by name. Null stands for a reset. */
export type SettingChanges = Record<string, string | null>;

const SESSION_SETTINGS = `
  SELECT name, pg_catalog.current_setting(name) AS value FROM pg_catalog.pg_settings
  WHERE source = 'session' UNION ALL SELECT 'role', pg_catalog.current_setting('role')`;

/** What `work` changes in the session, if anything. A block or a function may do that unseen. */
export async function settingsChangedBy(
  job: Job,
  work: () => Promise<void>,
): Promise<SettingChanges | undefined> {
  const before = await readSettings(job);
  await work();
  const after = await readSettings(job);
  const changed = [...before.keys(), ...after.keys()].filter(
    (name) => before.get(name) !== after.get(name),
  );
  if (changed.length === 0) return undefined;
  return Object.fromEntries(changed.map((name) => [name, after.get(name) ?? null]));
}

export async function applySettings({ client }: Job, changes: SettingChanges): Promise<void> {
  const statements = Object.entries(changes).map(
    ([name, value]) =>
      `SELECT pg_catalog.set_config(${quoteLiteral(name)}, ${value === null ? "NULL" : quoteLiteral(value)}, false)`,
  );
  await queryAll(client, statements);
}

async function readSettings({ client }: Job): Promise<Map<string, string>> {
  const { rows } = await client.query(SESSION_SETTINGS);
  return new Map(rows.map(({ name, value }) => [name, value]));
}
