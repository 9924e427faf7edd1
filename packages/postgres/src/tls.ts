import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { ConnectionOptions, SecureVersion } from "node:tls";
import { toError } from "@msdb/errors";
import type pg from "pg";
import { OptionalTlsSocket } from "./optional-tls-socket.ts";
import { invalidUrl, type UrlParameters } from "./url-parameters.ts";

export const OPTIONAL_TLS = ["allow", "prefer"];

export type Transport = Pick<pg.ClientConfig, "ssl" | "stream" | "sslnegotiation">;

const PLAIN_TEXT: Transport = { ssl: false, stream: undefined, sslnegotiation: "postgres" };

/** How the bytes travel to a host, by libpq's rules. A socket folder never uses TLS. */
export function transportTo(host: string, parameters: UrlParameters): Transport {
  const { sslrootcert, sslnegotiation, channel_binding } = parameters;
  const mode = parameters.sslmode ?? (sslrootcert === "system" ? "verify-full" : "prefer");
  if (sslrootcert === "system" && mode !== "verify-full") {
    throw invalidUrl(
      "sslrootcert=system needs sslmode=verify-full, because anybody can get a certificate " +
        "from a public authority. Use that mode.",
    );
  }
  if (mode === "disable" || OPTIONAL_TLS.includes(mode)) {
    const remedy = "needs TLS. Add sslmode=require, or a stricter mode.";
    if (channel_binding === "require") throw invalidUrl(`channel_binding=require ${remedy}`);
    if (sslnegotiation === "direct") throw invalidUrl(`sslnegotiation=direct ${remedy}`);
  }
  if (mode === "disable" || host.startsWith("/")) return PLAIN_TEXT;
  const client = clientOptions(parameters);
  if (OPTIONAL_TLS.includes(mode)) {
    const stream = (): OptionalTlsSocket =>
      new OptionalTlsSocket({ ...client, rejectUnauthorized: false });
    return { ...PLAIN_TEXT, stream };
  }
  return {
    ssl: { ...client, ...verification(mode, parameters) },
    stream: undefined,
    sslnegotiation: sslnegotiation === "direct" ? "direct" : "postgres",
  };
}

function clientOptions(parameters: UrlParameters): ConnectionOptions {
  const { sslcert, sslkey, sslcertmode } = parameters;
  const minVersion = parameters.ssl_min_protocol_version as SecureVersion | undefined;
  const maxVersion = parameters.ssl_max_protocol_version as SecureVersion | undefined;
  const certificate = sslcertmode !== "disable" && { cert: read(sslcert), key: read(sslkey) };
  return { ...certificate, ...(minVersion && { minVersion }), ...(maxVersion && { maxVersion }) };
}

function verification(mode: string, parameters: UrlParameters): ConnectionOptions {
  const { sslrootcert = defaultFile("root.crt"), sslcrl = defaultFile("root.crl") } = parameters;
  if (sslrootcert === undefined && mode === "verify-ca") {
    throw invalidUrl("sslmode=verify-ca needs sslrootcert, the file of the CA's certificate.");
  }
  if (sslrootcert === undefined && mode === "require") return { rejectUnauthorized: false };
  return {
    // Said outright, so that NODE_TLS_REJECT_UNAUTHORIZED cannot turn it off.
    rejectUnauthorized: true,
    ca: sslrootcert === "system" ? undefined : read(sslrootcert),
    // Node reads only the first list in a text.
    crl: read(sslcrl)?.split(/(?<=-----END X509 CRL-----)(?=[\s\S]*-----BEGIN)/),
    ...(mode !== "verify-full" && { checkServerIdentity: () => undefined }),
  };
}

function read(file: string | undefined): string | undefined {
  if (file === undefined) return undefined;
  try {
    const text = readFileSync(file, "utf8");
    // Node takes an empty list of authorities to mean the public authorities.
    if (text === "") throw new Error(`${file} is empty.`);
    return text;
  } catch (cause) {
    throw invalidUrl(`A TLS file cannot be read: ${toError(cause).message}`, cause);
  }
}

function defaultFile(name: string): string | undefined {
  const file = join(homedir(), ".postgresql", name);
  return existsSync(file) ? file : undefined;
}
