import type { DatastoreOptions } from "../options.ts";
import { contextUrl } from "./context-login.ts";

/**
 * The connection URL of a login context, with its password. It connects to nothing. `clientUrl`
 * names a pooler to go through. With a registry, use `fleet.pool` or `fleet.instanceUrl`.
 *
 * @example
 * const { MSDB_URL: adminUrl = "", MSDB_SECRET: secret = "" } = process.env;
 * const url = datastoreUrl({ adminUrl, secret, type: "shop", name: "acme" });
 */
export function datastoreUrl(
  datastore: DatastoreOptions,
  context = "appusr",
  { clientUrl }: { clientUrl?: string } = {},
): string {
  return contextUrl(datastore, context, clientUrl);
}
