import {
  clientConfig,
  type LoginConfig,
  OPTIONAL_TLS,
  readUrl,
  type UrlParameters,
  withoutSettings,
  writeUrl,
} from "@msdb/postgres";
import { resolveDatastore, roleOf } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { DatastoreOptions } from "../options.ts";
import { derivePassword } from "../passwords.ts";

/** What a tenant's connection takes over from the server's URL: the way there, and its protection. */
const INHERITED = [
  "host",
  "port",
  "options",
  "sslmode",
  "sslrootcert",
  "sslcert",
  "sslkey",
  "sslcertmode",
  "sslcrl",
  "sslnegotiation",
  "ssl_min_protocol_version",
  "ssl_max_protocol_version",
  "channel_binding",
  "require_auth",
  "target_session_attrs",
];

/** `clientUrl` names a pooler to go through, in place of the admin URL's server. */
export function contextConfig(
  datastore: DatastoreOptions,
  context: string,
  clientUrl?: string,
): LoginConfig {
  return {
    ...clientConfig(contextParameters(datastore, context, clientUrl)),
    roleSettings: settingNames(datastore, context),
  };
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
  const inherited = Object.fromEntries(server.filter(([key]) => INHERITED.includes(key)));
  const settings = settingNames(datastore, context);
  // A context that is read-only by design still belongs on the server that takes writes.
  if (
    inherited.target_session_attrs === "read-write" &&
    settings.includes("default_transaction_read_only")
  ) {
    inherited.target_session_attrs = "primary";
  }
  return {
    ...inherited,
    // What a client sends at login would outrank the role's settings.
    options: withoutSettings(inherited.options, (name) => settings.includes(name)),
    user,
    password: derivePassword(datastore, user),
    dbname: datastore.database,
  };
}

function settingNames({ contexts }: DatastoreOptions, context: string): string[] {
  return Object.keys(contexts?.[context]?.settings ?? {}).map((name) => name.toLowerCase());
}
