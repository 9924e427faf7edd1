import {
  type CallOptions,
  discardStaging,
  dropOldCopiesOf,
  readOldCopies,
  setAside,
} from "@msdb/datastore";
import { withAdmin } from "@msdb/postgres";
import { getRow, type InstanceRef, type InstanceRow } from "@msdb/registry";
import type { Application } from "../core/applications.ts";
import type { FleetCallOptions } from "../core/events.ts";
import type { Runtime } from "../core/runtime.ts";
import { FleetError } from "../errors.ts";
import { assertChangeable } from "../instances/agreement.ts";
import {
  dropFromOtherServers,
  otherServersOf,
  unlessNameTaken,
} from "../instances/other-servers.ts";
import { exclusivelyWith, prepareForTransfer } from "./exclusive.ts";

/** A closed database that a restore or a move has replaced. */
export interface OldCopy {
  server: string;
  database: string;
}

export async function listOldCopies(
  runtime: Runtime,
  instance: InstanceRef,
  options: FleetCallOptions,
): Promise<OldCopy[]> {
  return oldCopiesOf(runtime, await getRow(runtime.db, instance), runtime.call(options.signal));
}

export function dropOldCopies(
  runtime: Runtime,
  instance: InstanceRef,
  options: FleetCallOptions,
): Promise<OldCopy[]> {
  return exclusivelyWith(runtime, instance, options, async (found, call) => {
    const { row, application } = await prepareForTransfer(runtime, found, call);
    await assertOnItsServer(runtime, row, call);
    await tidyOtherServers(runtime, row, application, call);
    const copies = await oldCopiesOf(runtime, row, call);
    await dropOldCopiesOf(runtime.datastore(row, application), call);
    await discardStaging(runtime.datastore(row, application), call);
    await dropFromOtherServers(runtime, row, application, call);
    return copies;
  });
}

export async function findOldCopy(
  runtime: Runtime,
  row: InstanceRow,
  database: string,
  call: CallOptions,
): Promise<OldCopy> {
  const copies = await oldCopiesOf(runtime, row, call);
  const copy = copies.find((each) => each.database === database);
  if (copy) return copy;
  const known = copies.map((each) => each.database).join(", ") || "none";
  throw new FleetError(
    "invalid_argument",
    `"${row.name}" has no old copy ${database}. It has: ${known}.`,
    { path: ["oldCopy"] },
  );
}

/** On the servers where the instance is not, makes its database an old copy. Gives the new old copies. */
export async function tidyOtherServers(
  runtime: Runtime,
  row: InstanceRow,
  application: Application,
  call: CallOptions,
): Promise<OldCopy[]> {
  const copies: OldCopy[] = [];
  for (const server of await otherServersOf(runtime, row, call)) {
    const datastore = runtime.datastore({ ...row, server }, application);
    await discardStaging(datastore, call);
    const database = await setAside(datastore, call).catch(unlessNameTaken);
    if (database) copies.push({ server, database });
  }
  return copies;
}

/** An old registry may name the wrong server. The live database would then be taken for an old copy. */
export async function assertOnItsServer(
  runtime: Runtime,
  row: InstanceRow,
  call: CallOptions,
): Promise<void> {
  if ((await assertChangeable(runtime, row, call))?.hasDatabase) return;
  throw new FleetError(
    "server_disagrees",
    `The server "${row.server}" does not have the database of "${row.name}". Run \`msdb registry recover\` if it has moved, or else \`msdb instance restore\`.`,
    { context: { instance: row.name, server: row.server } },
  );
}

async function oldCopiesOf(
  runtime: Runtime,
  row: InstanceRow,
  call: CallOptions,
): Promise<OldCopy[]> {
  if (row.database === null) return [];
  const copies: OldCopy[] = [];
  for (const server of [...(await otherServersOf(runtime, row, call)), row.server]) {
    const names = await withAdmin(runtime.server(server).url, call, (admin) =>
      readOldCopies(admin, row.id, row.roles.owner as string),
    );
    copies.push(...names.map((database) => ({ server, database })));
  }
  return copies;
}
