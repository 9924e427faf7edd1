import { formatVersion, type Migration, quoteLiteral } from "@msdb/migration";
import { ensureLedgerTable } from "./prepare.ts";
import type { Session } from "./session.ts";

/** What an unfinished migration must know when it resumes. The session acts as the owner. */
export async function readCheckpoint<Value>(
  session: Session,
  migration: Migration,
  name: string,
): Promise<Value | undefined> {
  await ensureLedgerTable(session, "checkpoints");
  const { rows } = await session.client.query(
    "SELECT value::text FROM msdb.checkpoints WHERE version = $1 AND name = $2",
    [formatVersion(migration.version), name],
  );
  return rows[0] && JSON.parse(rows[0].value);
}

/** The statement that saves a checkpoint, once `readCheckpoint` has looked for it. */
export function saveCheckpoint({ version }: Migration, name: string, value: unknown): string {
  const texts = [formatVersion(version), name, JSON.stringify(value)].map(quoteLiteral);
  return `INSERT INTO msdb.checkpoints VALUES (${texts.join(", ")})
    ON CONFLICT (version, name) DO UPDATE SET value = excluded.value`;
}

export function removeCheckpoint({ version }: Migration, name: string): string {
  const texts = [formatVersion(version), name].map(quoteLiteral);
  return `DELETE FROM msdb.checkpoints WHERE (version, name) = (${texts.join(", ")})`;
}

export async function forgetCheckpoints({ client }: Session, migration: Migration): Promise<void> {
  const { rows } = await client.query("SELECT pg_catalog.to_regclass('msdb.checkpoints') AS found");
  if (!rows[0].found) return;
  const version = formatVersion(migration.version);
  await client.query("DELETE FROM msdb.checkpoints WHERE version = $1", [version]);
}
