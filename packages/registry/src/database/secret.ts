import { secretFingerprint } from "@msdb/datastore";
import type { SqlClient } from "@msdb/postgres";
import { FleetError } from "../fleet-error.ts";

/** The fingerprint of the secret that new passwords are derived from. */
export async function readFingerprint(db: SqlClient): Promise<string | undefined> {
  const { rows } = await db.query("SELECT fingerprint FROM ms_appl_data.registry_secret");
  return rows[0]?.fingerprint;
}

/** A registry's first process decides its secret. */
export async function initializeFingerprint(db: SqlClient, fingerprint: string): Promise<void> {
  await db.query(
    "INSERT INTO ms_appl_data.registry_secret (fingerprint) VALUES ($1) ON CONFLICT DO NOTHING",
    [fingerprint],
  );
}

export async function replaceFingerprint(db: SqlClient, fingerprint: string): Promise<void> {
  await db.query("UPDATE ms_appl_data.registry_secret SET fingerprint = $1", [fingerprint]);
}

/** The secret that has this fingerprint. `holder` names what needs it, for the error. */
export function secretWith(
  secrets: readonly string[],
  fingerprint: string,
  holder: string,
): string {
  const secret = secrets.find((known) => secretFingerprint(known) === fingerprint);
  if (secret !== undefined) return secret;
  throw new FleetError(
    "wrong_secret",
    `MSDB_SECRET is not the secret of ${holder}. Set the right one. To replace a secret, set the ` +
      "old one as MSDB_PREVIOUS_SECRET and run `msdb secret rotate`.",
  );
}
