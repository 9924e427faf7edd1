import { type CallOptions, readMarks } from "@msdb/datastore";
import { withAdmin } from "@msdb/postgres";
import { addOtherServer, eachRow } from "@msdb/registry";
import type { Runtime } from "../../core/runtime.ts";
import type { FoundDatabase } from "./identify.ts";

/** Records the servers on which a move has left an instance's roles and old copies, so that a purge finds them. */
export async function recordFormerServers(
  { config, db, servers }: Runtime,
  databases: ReadonlyMap<string, FoundDatabase[]>,
  call: CallOptions,
): Promise<void> {
  for (const { name: server, url } of servers) {
    const marked = new Set((await withAdmin(url, call, readMarks)).map(({ id }) => id));
    for await (const row of eachRow(db, { applications: config.project.applications })) {
      if (row.server === server || !marked.has(row.id)) continue;
      if (!mayServeOn(server, databases.get(row.id) ?? []))
        await addOtherServer(db, row.id, server);
    }
  }
}

/** A move that was cut short has shut its second database. A copy of a whole server has not. */
function mayServeOn(server: string, databases: readonly FoundDatabase[]): boolean {
  const there = databases.find((database) => database.server === server);
  return there !== undefined && (!there.shutOut || databases.every(({ shutOut }) => shutOut));
}
