import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { ConnectionOptions } from "node:tls";
import { toError } from "@msdb/errors";
import type pg from "pg";
import { parse } from "pg-connection-string";
import { OptionalTlsSocket } from "./optional-tls-socket.ts";
import type { UrlParameters } from "./url.ts";
import { invalidUrl, readUrl } from "./url.ts";

export const OPTIONAL_TLS = ["allow", "prefer"];
const SSL_MODES = ["disable", ...OPTIONAL_TLS, "require", "verify-ca", "verify-full"];

export function adminConfig(adminUrl: string, database?: string): pg.ClientConfig {
  const parameters = readUrl(adminUrl);
  return clientConfig({ ...parameters, dbname: database ?? parameters.dbname });
}

/** A server's address, without any login. */
export function addressOf({ host, port }: { host?: string; port?: string | number }): string {
  return `${host}:${port}`;
}

export function clientConfig(parameters: UrlParameters): pg.ClientConfig {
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

function tlsOptions(sslmode: string, parameters: UrlParameters): ConnectionOptions {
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
