import { secretFingerprint } from "@msdb/datastore";
import { type MsdbError, toError } from "@msdb/errors";
import { FleetError } from "../errors.ts";
import { mapConcurrently } from "../map-concurrently.ts";
import type { Runtime } from "../runtime.ts";
import type { InstanceRef } from "../store/instance-ref.ts";
import { eachRow, getRow, type InstanceRow } from "../store/instance-rows.ts";
import { finishAccess, lockRow, markAccessPending } from "./access.ts";

export interface SecretRotation {
  name: string;
  /** `skipped` ones belong to another project's application, or were not reached. */
  outcome: "rotated" | "current" | "failed" | "skipped";
  error: MsdbError | null;
}

export interface RotateSecretOptions {
  concurrency?: number;
  signal?: AbortSignal;
  onProgress?: (event: { type: "rotated"; name: string }) => void;
}

/** Gives an instance a new random code, and so new passwords. Open connections stay open. */
export async function rotateInstance(
  runtime: Runtime,
  instance: InstanceRef,
  signal?: AbortSignal,
): Promise<InstanceRow> {
  const row = await getRow(runtime.db, instance);
  runtime.datastore(row, await runtime.applications.get(row.application));
  await runtime.db.transaction(async (db) => {
    await lockRow(db, row.id);
    await db.query("UPDATE ms_syst_data.syst_instances SET instance_code = DEFAULT WHERE id = $1", [
      row.id,
    ]);
    await markAccessPending(db, row.id);
  });
  return finishAccess(runtime, row, signal);
}

/** Moves the registry, then each instance, from the previous secret to the present one. */
export async function rotateSecret(
  runtime: Runtime,
  options: RotateSecretOptions,
): Promise<SecretRotation[]> {
  const { db, config } = runtime;
  const { signal } = runtime.call(options.signal);
  const fingerprint = secretFingerprint(config.secrets[0]);
  await db.query("UPDATE ms_appl_data.registry_secret SET fingerprint = $1", [fingerprint]);

  const rotate = async (row: InstanceRow): Promise<SecretRotation> => {
    const { id, name, application } = row;
    const done = (row.secretFingerprint ?? fingerprint) === fingerprint && !row.accessPending;
    if (done) return { name, outcome: "current", error: null };
    if (signal.aborted) return { name, outcome: "skipped", error: null };
    if (!config.project.applications.includes(application)) {
      const message = `Run \`msdb secret rotate\` in the project of "${application}" too.`;
      return { name, outcome: "skipped", error: new FleetError("unknown_application", message) };
    }
    try {
      await db.query(
        `UPDATE ms_appl_data.datastores SET secret_fingerprint = $2, access_pending = true
         WHERE instance_id = $1`,
        [id, fingerprint],
      );
      await finishAccess(runtime, row, signal);
      options.onProgress?.({ type: "rotated", name });
      return { name, outcome: "rotated", error: null };
    } catch (error) {
      return { name, outcome: "failed", error: toError(error) };
    }
  };
  return mapConcurrently(eachRow(db, {}), options.concurrency ?? config.concurrency, rotate);
}
