import type { CallOptions, ProgressEvent } from "@msdb/datastore";
import { DatastoreError } from "@msdb/datastore";
import { withAdmin } from "@msdb/postgres";
import { getRow, type InstanceRef, type InstanceRow, withLockSession } from "@msdb/registry";
import type { Application } from "../core/applications.ts";
import { type FleetCallOptions, notify } from "../core/events.ts";
import type { Runtime } from "../core/runtime.ts";
import { FleetError } from "../errors.ts";
import { applyAccess } from "../instances/access.ts";
import { assertOwnApplication } from "../instances/agreement.ts";

export type TransferCall = ReturnType<Runtime["call"]> & Pick<CallOptions, "onProgress">;

/** Runs `work` while no other process restores, copies to, moves or renames the instance of this name. */
export function exclusively<Result>(
  runtime: Runtime,
  name: string,
  options: FleetCallOptions,
  work: (call: TransferCall) => Promise<Result>,
): Promise<Result> {
  return withLockSession(runtime.db, async ({ take, lost }) => {
    if (!(await take(`transfer ${name}`))) {
      const message = `Another process is restoring, copying, moving or renaming "${name}". Wait until it has ended.`;
      throw new FleetError("wrong_state", message, { context: { instance: name } });
    }
    return work(
      transferCall(runtime, {
        ...options,
        signal: AbortSignal.any([lost, ...(options.signal ? [options.signal] : [])]),
      }),
    );
  });
}

/** The same for an instance that exists. `work` is given its row as it is under the lock. */
export async function exclusivelyWith<Result>(
  runtime: Runtime,
  instance: InstanceRef,
  options: FleetCallOptions,
  work: (row: InstanceRow, call: TransferCall) => Promise<Result>,
): Promise<Result> {
  const { name } = await getRow(runtime.db, instance);
  return exclusively(runtime, name, options, async (call) =>
    work(await getRow(runtime.db, { name }), call),
  );
}

/** Passes on the steps' progress, without their `started` and `finished` events. */
export function transferCall(runtime: Runtime, options: FleetCallOptions): TransferCall {
  const onProgress = (event: ProgressEvent): void => {
    if (event.type !== "started" && event.type !== "finished")
      notify(runtime.logger, options, event);
  };
  return { ...runtime.call(options.signal), onProgress };
}

export function reportNotice(
  { onProgress }: TransferCall,
  { name }: { name: string },
  message: string,
): void {
  onProgress?.({ type: "notice", name, message });
}

/** Finishes a change of access that was cut short, without which the migrator may have no password. */
export async function prepareForTransfer(
  runtime: Runtime,
  row: InstanceRow,
  call: TransferCall,
): Promise<{ row: InstanceRow; application: Application }> {
  assertOwnApplication(runtime, row);
  if (!row.hasDatabase) {
    throw new FleetError("wrong_state", `The database of "${row.name}" is not set up.`, {
      context: { instance: row.name, state: row.state },
    });
  }
  const application = await runtime.applications.get(row.application);
  return {
    row: row.accessPending ? await applyAccess(runtime, row.id, application, call) : row,
    application,
  };
}

export async function isReachable(
  runtime: Runtime,
  server: string,
  call: CallOptions,
): Promise<boolean> {
  const { url } = runtime.servers.find(({ name }) => name === server) ?? {};
  if (url === undefined) return false;
  return withAdmin(url, { ...call, retries: 0 }, async () => true).catch((error) =>
    DatastoreError.is(error, "unreachable") ? false : Promise.reject(error),
  );
}
