import { groupBy } from "@msdb/errors";
import type { SqlClient } from "@msdb/postgres";
import { eachRow, type InstanceRow, type RowFilter } from "@msdb/registry";
import type { ServerName } from "./turns.ts";

/** Anything that says which server it is on. */
export type OnServer = { server: ServerName } | { row: { server: string } };

/** An instance with its position among the results. */
export type Entry<Instance> = [position: number, instance: Instance];

export type Entries<Instance> = Iterable<Entry<Instance>> | AsyncIterable<Entry<Instance>>;

/** How many of a server's rows are in memory at once. */
const PAGE_SIZE = 500;

export function serverOf(instance: OnServer): ServerName {
  return "row" in instance ? instance.row.server : instance.server;
}

export function splitByServer<Instance extends OnServer>(
  instances: readonly Instance[],
): Entries<Instance>[] {
  return [...groupBy(instances.entries(), ([, instance]) => serverOf(instance)).values()];
}

/** The matching rows as one stream, for a fleet with one server. */
export async function* allRows(
  db: SqlClient,
  filter: RowFilter,
): AsyncGenerator<Entry<InstanceRow>> {
  let position = 0;
  for await (const row of eachRow(db, filter)) yield [position++, row];
}

interface ServerRows {
  firstPage: Entry<InstanceRow>[];
  later: Array<[name: string, position: number]>;
}

/**
 * The matching rows as one stream for each server, so that each server goes at its own pace. Beyond
 * a server's first page only names are kept, and their rows are read again when they are due.
 */
export async function rowsByServer(
  db: SqlClient,
  filter: RowFilter,
): Promise<Entries<InstanceRow>[]> {
  const servers = new Map<string, ServerRows>();
  for await (const [position, row] of allRows(db, filter)) {
    const rows = servers.get(row.server) ?? { firstPage: [], later: [] };
    servers.set(row.server, rows);
    if (rows.firstPage.length < PAGE_SIZE) rows.firstPage.push([position, row]);
    else rows.later.push([row.name, position]);
  }
  return Array.from(servers.values(), async function* ({ firstPage, later }) {
    yield* firstPage.splice(0);
    while (later.length > 0) {
      const positions = new Map(later.splice(0, PAGE_SIZE));
      for await (const row of eachRow(db, { ...filter, names: [...positions.keys()] })) {
        yield [positions.get(row.name), row] as Entry<InstanceRow>;
      }
    }
  });
}
