import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { ConnectionOptions } from "node:tls";
import { toError } from "@msdb/errors";
import type pg from "pg";
import { parse } from "pg-connection-string";
import { resolveDatastore, roleOf } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { DatastoreOptions } from "../options.ts";
import { derivePassword } from "../passwords.ts";
import { OptionalTlsSocket } from "./optional-tls-socket.ts";
import { invalidUrl, type Parameters, readUrl, writeUrl } from "./url.ts";

const OPTIONAL_TLS = ["allow", "prefer"];
const SSL_MODES = ["disable", ...OPTIONAL_TLS, "require", "verify-ca", "verify-full"];

/** What a tenant's connection takes over from the server's URL. Both psql and pg know them all. */
const INHERITED = "host port options sslmode sslrootcert sslcert sslkey channel_binding".split(" ");

export function adminConfig(adminUrl: string, database?: string): pg.ClientConfig {
  const parameters = readUrl(adminUrl);
  return toConfig({ ...parameters, dbname: database ?? parameters.dbname });
}

/** `clientUrl` names a pooler to go through, in place of the admin URL's server. */
export function contextConfig(
  datastore: DatastoreOptions,
  context: string,
  clientUrl?: string,
): pg.ClientConfig {
  return toConfig(contextParameters(datastore, context, clientUrl));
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

/** A server's address, without any login. */
export function addressOf({ host, port }: { host?: string; port?: string | number }): string {
  return `${host}:${port}`;
}

function contextParameters(options: DatastoreOptions, context: string, url?: string): Parameters {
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

function toConfig(parameters: Parameters): pg.ClientConfig {
  const { host, port, user, password, dbname, options, application_name } = parameters;
  const mode =
    parameters.sslmode ?? (parameters.sslrootcert === "system" ? "verify-full" : "prefer");
  if (!SSL_MODES.includes(mode)) {
    throw invalidUrl(`Its sslmode must be one of: ${SSL_MODES.join(", ")}.`);
  }
  const config = {
    host,
    port: Number(port),
    user,
    password,
    database: dbname,
    options,
    application_name,
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
    ssl: false,
  };
  const enableChannelBinding = parameters.channel_binding === "require";
  if (enableChannelBinding && (mode === "disable" || OPTIONAL_TLS.includes(mode))) {
    throw invalidUrl("channel_binding=require needs TLS. Add sslmode=require, or a stricter mode.");
  }
  if (mode === "disable" || host?.startsWith("/")) return config;
  if (OPTIONAL_TLS.includes(mode)) {
    const tls = tlsOptions("prefer", parameters);
    return { ...config, stream: () => new OptionalTlsSocket(tls) };
  }
  return { ...config, ssl: tlsOptions(mode, parameters), enableChannelBinding };
}

function tlsOptions(sslmode: string, parameters: Parameters): ConnectionOptions {
  const query = new URLSearchParams({ sslmode });
  const { sslcert, sslkey, sslrootcert = defaultRootCertificate(sslmode) } = parameters;
  for (const [key, file] of Object.entries({ sslcert, sslkey, sslrootcert })) {
    if (file && file !== "system") query.set(key, file);
  }
  if (sslmode === "verify-ca" && !query.has("sslrootcert")) {
    throw invalidUrl("sslmode=verify-ca needs sslrootcert, the file of the CA's certificate.");
  }
  try {
    return parse(`postgres://host?${query}`, { useLibpqCompat: true }).ssl as ConnectionOptions;
  } catch (cause) {
    throw invalidUrl(`A TLS file cannot be read: ${toError(cause).message}`, cause);
  }
}

function defaultRootCertificate(sslmode: string): string | undefined {
  if (sslmode === "prefer") return undefined;
  const file = join(homedir(), ".postgresql", "root.crt");
  return existsSync(file) ? file : undefined;
}
