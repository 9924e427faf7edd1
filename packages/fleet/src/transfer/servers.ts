import { type CallOptions, readMarkedDatabases } from "@msdb/datastore";
import type { MsdbError } from "@msdb/errors";
import { withAdmin } from "@msdb/postgres";
import {
  deleteInstance,
  deleteSpare,
  eachRow,
  type InstanceRow,
  lockRow,
  readSpares,
  removeOtherServer,
  replaceServerName,
  setInstanceStates,
} from "@msdb/registry";
import type { FleetCallOptions } from "../core/events.ts";
import type { Runtime } from "../core/runtime.ts";
import { FleetError } from "../errors.ts";
import { isReachable } from "./exclusive.ts";

/** Gives the number of instances that the registry had under the old name. */
export async function renameServer(
  runtime: Runtime,
  from: string,
  to: string,
  options: FleetCallOptions,
): Promise<number> {
  const call = runtime.call(options.signal);
  runtime.assertServer(to);
  const rows = await rowsOn(runtime, from);
  if (rows.length === 0 && (await rowsOn(runtime, to)).length === 0) throw noInstancesOn(from);
  if (
    rows.some(({ hasDatabase }) => hasDatabase) &&
    (await presentOn(runtime, to, rows, call)).length === 0
  ) {
    const message = `The server "${to}" has none of the databases that the registry lists on "${from}". Check its URL. To take instances there, use \`msdb instance move\`.`;
    throw new FleetError("server_disagrees", message, { context: { server: to } });
  }
  return runtime.db.transaction((db) => replaceServerName(db, from, to), call);
}

/** Removes the records of a lost server's instances, and gives their names. */
export async function forgetServer(
  runtime: Runtime,
  server: string,
  options: FleetCallOptions,
): Promise<string[]> {
  const call = runtime.call(options.signal);
  const rows = await rowsOn(runtime, server);
  for (const { name } of runtime.servers) {
    const [present] = (await isReachable(runtime, name, call))
      ? await presentOn(runtime, name, rows, call)
      : [];
    if (!present) continue;
    const remedy =
      name === server
        ? "Move or purge its instances."
        : `If "${server}" is now called "${name}", run \`msdb server rename\`.`;
    const message = `The server "${name}" has the database of "${present.name}", so nothing was forgotten. ${remedy}`;
    throw new FleetError("wrong_state", message, {
      context: { server: name, instance: present.name },
    });
  }
  return runtime.db.transaction(async (db) => {
    await removeOtherServer(db, server);
    const { applications } = runtime.config.project;
    for (const { id } of await readSpares(db, { applications, server })) await deleteSpare(db, id);
    const forgotten: string[] = [];
    for (const { id, name } of rows) {
      // It may have been restored elsewhere since.
      if ((await lockRow(db, id)).server !== server) continue;
      await setInstanceStates(db, [id], "purge_eligible", { reason: "its server is lost" });
      await deleteInstance(db, { id });
      forgotten.push(name);
    }
    return forgotten;
  }, call);
}

async function rowsOn({ db }: Runtime, server: string): Promise<InstanceRow[]> {
  const rows: InstanceRow[] = [];
  for await (const row of eachRow(db, { server })) rows.push(row);
  return rows;
}

async function presentOn(
  runtime: Runtime,
  server: string,
  rows: readonly InstanceRow[],
  call: CallOptions,
): Promise<InstanceRow[]> {
  const marked = await withAdmin(runtime.server(server).url, call, readMarkedDatabases);
  const ids = new Set(marked.map(({ id }) => id));
  return rows.filter(({ id }) => ids.has(id));
}

function noInstancesOn(server: string): MsdbError {
  return new FleetError(
    "unknown_server",
    `The registry has no instance on a server "${server}". \`msdb instance list\` shows each instance's server.`,
    { context: { server } },
  );
}
