import { type CallOptions, secretFingerprint } from "@msdb/datastore";
import type { MsdbError } from "@msdb/errors";
import {
  fitCodeToMode,
  getRow,
  type InstanceRef,
  type InstanceRow,
  lockRow,
  moveToSecret,
  renewCode,
  replaceFingerprint,
} from "@msdb/registry";
import { Batch } from "../../core/batch.ts";
import { assertHasNames, type Runtime } from "../../core/runtime.ts";
import { FleetError } from "../../errors.ts";
import { applyAccess, finishAccess } from "../access.ts";
import { assertChangeable, assertLoginsAgree } from "../agreement.ts";

export interface SecretRotation {
  name: string;
  /** `skipped` instances belong to another project's application, or were not reached. */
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
  const call = runtime.call(signal);
  assertHasNames(row);
  await runtime
    .server(row.server)
    .budget.run(() => assertRotatable(runtime, row, call), call.signal);
  await runtime.db.transaction(async (db) => {
    await lockRow(db, row.id);
    await renewCode(db, row.id);
    await fitCodeToMode(db, row.id, runtime.server(row.server).passwordMode);
  }, call);
  return finishAccess(runtime, row, signal);
}

/** Moves the registry, then each instance, from the previous secret to the present secret. */
export async function rotateSecret(
  runtime: Runtime,
  options: RotateSecretOptions,
): Promise<SecretRotation[]> {
  const { db, config } = runtime;
  const batch = new Batch(runtime, options);
  const fingerprint = secretFingerprint(config.secrets[0]);
  await replaceFingerprint(db, fingerprint);

  const rotate = async (row: InstanceRow): Promise<SecretRotation> => {
    const { id, name, application } = row;
    const done = (row.secretFingerprint ?? fingerprint) === fingerprint && !row.accessPending;
    if (done) return { name, outcome: "current", error: null };
    if (batch.call.signal.aborted) return { name, outcome: "skipped", error: null };
    if (!config.project.applications.includes(application)) {
      const message = `Run \`msdb secret rotate\` in the project of "${application}" too.`;
      return { name, outcome: "skipped", error: new FleetError("unknown_application", message) };
    }
    const { outcome, error } = await batch.visit(row, async () => {
      // The old secret is not needed, and may be lost.
      await assertRotatable(runtime, { ...row, secretFingerprint: fingerprint }, batch.call);
      await db.transaction(async (locked) => {
        await moveToSecret(locked, id, fingerprint);
        await fitCodeToMode(locked, id, runtime.server(row.server).passwordMode);
      }, batch.call);
      await applyAccess(runtime, id, await runtime.applications.get(application), batch.call);
      options.onProgress?.({ type: "rotated", name });
    });
    return { name, outcome: outcome === "done" ? "rotated" : outcome, error };
  };
  return batch.forEachRow({}, rotate);
}

/** A rotation also sets the logins as the registry has them, which must not undo a later change. */
async function assertRotatable(
  runtime: Runtime,
  row: InstanceRow,
  call: CallOptions,
): Promise<void> {
  const view = await assertChangeable(runtime, row, call);
  if (!row.accessPending) assertLoginsAgree(row, view);
}
