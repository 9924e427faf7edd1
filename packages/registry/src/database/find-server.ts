import { DatastoreError } from "@msdb/datastore";
import {
  adminConfig,
  type Client,
  resolveCall,
  type Timeouts,
  withConnection,
  within,
} from "@msdb/postgres";
import { FleetError } from "../fleet-error.ts";

/** How long a server's answer is awaited before the next server is asked too. */
const HEAD_START_MS = 2_000;

/**
 * The server that has the registry. Gives nothing only when every server has said that it has none,
 * so that neither a new order of the servers nor a dead server leads to a second, empty registry.
 */
export async function findRegistryServer<Server extends { adminUrl: string }>(options: {
  name: string;
  servers: readonly Server[];
  timeouts: Timeouts;
}): Promise<Server | undefined> {
  const { name, servers, timeouts } = options;
  const found = new AbortController();
  const call = { ...timeouts, signal: found.signal };
  const failures: unknown[] = [];
  let holder: Server | undefined;

  async function ask(server: Server): Promise<void> {
    // Through the admin's own database, because a pooler stalls on a database that is missing.
    const { rowCount } = await withConnection(
      adminConfig(server.adminUrl),
      resolveCall(call),
      (admin) => admin.query("SELECT FROM pg_database WHERE datname = $1", [name]),
      { wasUsed: false, take: () => undefined, put: hangUp },
    );
    if (!rowCount) return;
    holder ??= server;
    found.abort();
  }

  const asked: Array<Promise<unknown>> = [];
  for (const server of servers) {
    const asking = ask(server).catch((error) => failures.push(error));
    asked.push(asking);
    await within(HEAD_START_MS, asking, found.signal);
    if (holder) return holder;
  }
  await Promise.all(asked);
  if (holder || failures.length === 0) return holder;

  const [cause] = failures;
  if (!DatastoreError.is(cause, "unreachable")) throw cause;
  const others =
    servers.length > failures.length
      ? " No server that answers has the registry, and msdb creates none until all servers answer."
      : "";
  const message = `Cannot open the registry. ${cause.message}${others}`;
  throw new FleetError("registry_unusable", message, { cause });
}

/** Waiting until the server has hung up would cost every start a round trip. */
async function hangUp(client: Client): Promise<void> {
  void client.disconnect();
}
