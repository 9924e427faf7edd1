import { type PrivateServer, startServer } from "../../test/support/private-server.ts";
import { startProxy, type TcpProxy } from "../../test/support/proxy.ts";

/** A server, which the runners reach through a proxy that can go silent. */
export interface Host {
  server: PrivateServer;
  proxy: TcpProxy;
}

/** The registry has a server of its own, so that it can be down while the tenants are up. */
export interface Site {
  registry: Host;
  tenants: Host;
  stop(): Promise<void>;
}

const TRACING = { log_statement: "all", log_line_prefix: "%m %p %u@%d " };

export async function startSite(tracing: boolean): Promise<Site> {
  // A small log keeps each recovery short.
  const settings = { max_wal_size: "64MB", min_wal_size: "32MB", ...(tracing && TRACING) };
  const startHost = async (): Promise<Host> => {
    const server = await startServer({ settings });
    return { server, proxy: await startProxy(server.adminUrl) };
  };
  const [registry, tenants] = [await startHost(), await startHost()];
  return {
    registry,
    tenants,
    async stop() {
      for (const { server, proxy } of [registry, tenants]) {
        await proxy.stop();
        await server.stop();
      }
    },
  };
}
