import { type CallOptions, DatastoreError, dropDatastore, isSameServer } from "@msdb/datastore";
import { toError } from "@msdb/errors";
import { type InstanceRow, readTransferFacts, removeOtherServer } from "@msdb/registry";
import type { Application } from "../core/applications.ts";
import type { Runtime } from "../core/runtime.ts";
import { FleetError } from "../errors.ts";

// A move or a restore leaves roles and old copies on servers where the instance is not.

/** A server that has left the config is passed over, and so is another name for the instance's own server. */
export async function otherServersOf(
  runtime: Runtime,
  row: InstanceRow,
  call: CallOptions,
): Promise<string[]> {
  const { otherServers } = await readTransferFacts(runtime.db, row.id);
  const others: string[] = [];
  for (const { name, url } of runtime.servers.filter(({ name }) => otherServers.includes(name))) {
    const isOwn = await isSameServer([url, runtime.server(row.server).url], call).catch((cause) => {
      const message = `"${row.name}" may have old copies on the server "${name}". ${toError(cause).message} If that server is gone for good, take it out of msdb.toml.`;
      throw new FleetError("server_disagrees", message, { class: "unavailable", cause });
    });
    if (!isOwn) others.push(name);
  }
  return others;
}

export async function dropFromOtherServers(
  runtime: Runtime,
  row: InstanceRow,
  application: Application,
  call: CallOptions,
): Promise<void> {
  for (const server of await otherServersOf(runtime, row, call)) {
    await dropDatastore(runtime.datastore({ ...row, server }, application), call).catch(
      unlessNameTaken,
    );
    await removeOtherServer(runtime.db, server, row.id);
  }
}

/** For a drop after a creation or move that found its name taken, and so made nothing. */
export function unlessNameTaken(error: unknown): void {
  if (!DatastoreError.is(error, "name_taken")) throw error;
}
