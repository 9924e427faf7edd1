import { closeDatabase, whileFrozen, withDumpSource, writeBackup } from "@msdb/datastore";
import { toError } from "@msdb/errors";
import { getRow, type InstanceRef } from "@msdb/registry";
import type { FleetCallOptions } from "../core/events.ts";
import type { Runtime } from "../core/runtime.ts";
import { loadTarget } from "../core/target.ts";
import { FleetError } from "../errors.ts";
import { summaryOf } from "../inspect/status.ts";
import { exclusivelyWith, prepareForTransfer, reportNotice } from "./exclusive.ts";
import { assertOnItsServer, tidyOtherServers } from "./old-copies.ts";
import {
  assertMayGoTo,
  stage,
  switchOver,
  type Transfer,
  type TransferResult,
  withAccessRestored,
  withDumpFile,
} from "./switch-over.ts";

export interface MoveInstanceOptions extends FleetCallOptions {
  server: string;
}

export interface MoveResult extends TransferResult {
  /** How long the instance took no writes. 0 if it was on the server already. */
  pausedMs: number;
}

export function moveInstance(
  runtime: Runtime,
  instance: InstanceRef,
  options: MoveInstanceOptions,
): Promise<MoveResult> {
  return exclusivelyWith(runtime, instance, options, async (found, call) => {
    const { name: server } = runtime.server(options.server);
    const { row, application } = await prepareForTransfer(runtime, found, call);
    await assertOnItsServer(runtime, row, call);
    let pausedMs = 0;
    if (server !== row.server) {
      await assertMayGoTo(runtime, row, server, call);
      const target = await loadTarget(runtime, application.name);
      pausedMs = await withDumpFile(row, (file) =>
        move({ runtime, row, target, server, call }, file),
      );
    }
    const moved = await getRow(runtime.db, row);
    const oldCopies = await tidyOtherServers(runtime, moved, application, call).catch((cause) => {
      const message = `"${row.name}" now serves from "${server}", but its old database is not set aside yet. Run the move again. ${toError(cause).message}`;
      throw new FleetError("wrong_state", message, {
        context: { instance: row.name, server },
        cause,
      });
    });
    return { instance: summaryOf(moved), oldCopies, pausedMs };
  });
}

/** Gives the time for which writes were stopped. */
async function move(transfer: Transfer, file: string): Promise<number> {
  const { runtime, row, target, call } = transfer;
  const datastore = runtime.existingDatastore(row, target.application);
  let pausedAt = 0;
  await withAccessRestored(transfer, () =>
    withDumpSource(datastore, call, (source) =>
      whileFrozen(source, async (frozen) => {
        pausedAt = performance.now();
        reportNotice(call, row, "Writes wait from now on. Reads go on.");
        const staged = await stage(transfer, await writeBackup(source, file, {}));
        await switchOver(transfer, staged, () => frozen.handOver(staged));
        // Before the locks end, because an adopted database has logins that msdb cannot switch off.
        await closeDatabase(datastore, { ...call, signal: undefined });
      }),
    ),
  );
  return Math.round(performance.now() - pausedAt);
}
