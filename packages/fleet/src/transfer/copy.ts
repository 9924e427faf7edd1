import { getRow, type InstanceRef, setFilledFrom } from "@msdb/registry";
import type { FleetCallOptions } from "../core/events.ts";
import type { Runtime } from "../core/runtime.ts";
import { loadTarget } from "../core/target.ts";
import { summaryOf } from "../inspect/status.ts";
import { assertRequest } from "../instances/provision/provision.ts";
import { backUpRow } from "./backup.ts";
import { exclusively, prepareForTransfer, reportNotice } from "./exclusive.ts";
import { fillOrRemove, registerToFill } from "./new-instance.ts";
import {
  stage,
  switchOver,
  type TransferResult,
  withAccessRestored,
  withDumpFile,
} from "./switch-over.ts";

export interface CopyInstanceOptions extends FleetCallOptions {
  /** Default: the fitting server with the most room. */
  server?: string;
}

/** The copy has the original's version, owner, type and bindings. */
export async function copyInstance(
  runtime: Runtime,
  instance: InstanceRef,
  name: string,
  options: CopyInstanceOptions,
): Promise<TransferResult> {
  await assertRequest(runtime, { name, server: options.server });
  return exclusively(runtime, name, options, async (call) => {
    const { row: original, application } = await prepareForTransfer(
      runtime,
      await getRow(runtime.db, instance),
      call,
    );
    const { owner, type, bindings } = original;
    const target = await loadTarget(runtime, application.name);
    const request = {
      name,
      application: application.name,
      owner,
      type,
      bindings,
      server: options.server,
    };
    const row = await registerToFill(
      runtime,
      target,
      request,
      `the instance "${original.name}"`,
      call,
    );
    const transfer = { runtime, row, target, server: row.server, call };
    const copy = async (file: string): Promise<unknown> => {
      reportNotice(call, row, `Reading "${original.name}".`);
      const staged = await stage(
        transfer,
        await backUpRow(runtime, original, application, file, call),
      );
      return switchOver(transfer, staged, async () => {});
    };
    await withAccessRestored(transfer, () => fillOrRemove(transfer, () => withDumpFile(row, copy)));
    await setFilledFrom(runtime.db, row.id, null);
    return { instance: summaryOf(await getRow(runtime.db, row)), oldCopies: [] };
  });
}
