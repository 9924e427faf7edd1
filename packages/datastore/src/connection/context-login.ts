import { clientConfig, OPTIONAL_TLS, readUrl, type UrlParameters, writeUrl } from "@msdb/postgres";
import type pg from "pg";
import { resolveDatastore, roleOf } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { DatastoreOptions } from "../options.ts";
import { derivePassword } from "../passwords.ts";

/** What a tenant's connection takes over from the server's URL. Both psql and pg know them all. */
const INHERITED = "host port options sslmode sslrootcert sslcert sslkey channel_binding".split(" ");

/** `clientUrl` names a pooler to go through, in place of the admin URL's server. */
export function contextConfig(
  datastore: DatastoreOptions,
  context: string,
  clientUrl?: string,
): pg.ClientConfig {
  return clientConfig(contextParameters(datastore, context, clientUrl));
}

export function contextUrl(
  datastore: DatastoreOptions,
  context: string,
  clientUrl?: string,
): string {
  const parameters = contextParameters(datastore, context, clientUrl);
  // In a URL, pg takes these modes to mean that TLS is required. For psql they are the default.
  if (OPTIONAL_TLS.includes(parameters.sslmode ?? "")) parameters.sslmode = undefined;
  return writeUrl(parameters);
}

function contextParameters(
  options: DatastoreOptions,
  context: string,
  url?: string,
): UrlParameters {
  const datastore = resolveDatastore(options);
  const { contexts, keptContexts, name } = datastore;
  const logins = Object.keys(contexts).filter((key) => contexts[key]?.login);
  const kept = keptContexts.includes(context);
  if (kept || (context !== "migrator" && !logins.includes(context))) {
    const message = kept
      ? `The role of "${context}" came with the database of "${name}", so msdb does not know its password.`
      : `"${name}" has no login context "${context}". It has: ${logins.join(", ") || "none"}.`;
    throw new DatastoreError("invalid_options", message, { context: { instance: name, context } });
  }
  const server = Object.entries(readUrl(url ?? datastore.adminUrl));
  const user = roleOf(datastore, context);
  return {
    ...Object.fromEntries(server.filter(([key]) => INHERITED.includes(key))),
    user,
    password: derivePassword(datastore, user),
    dbname: datastore.database,
  };
}
