import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { type PrivateServer, type ServerOptions, startServer } from "./private-server.ts";

export interface TlsServer extends PrivateServer {
  /** The authority that signed the server's certificate, for `sslrootcert`. */
  caFile: string;
  /** An authority that did not. */
  otherCaFile: string;
}

const OPENSSL_CONFIG = `[req]
distinguished_name = name
[name]
[authority]
basicConstraints = critical, CA:TRUE
[server]
subjectAltName = $ENV::ALT_NAME
`;

/**
 * A server that refuses TCP without TLS. Its URLs carry no `sslmode`, and name 127.0.0.1, as does
 * its certificate unless `altName` (such as `DNS:localhost`) says otherwise. Needs openssl.
 */
export async function startTlsServer(
  options: ServerOptions & { altName?: string } = {},
): Promise<TlsServer> {
  const made = await makeCertificates(options.altName ?? "IP:127.0.0.1");
  const server = await startServer({
    settings: { ssl: "on", ...options.settings },
    hba: options.hba ?? ["hostssl all all 127.0.0.1/32 scram-sha-256"],
    files: { "server.crt": made.certificate, "server.key": made.key, ...options.files },
  });
  const caFile = join(dirname(server.logFile), "ca.crt");
  const otherCaFile = join(dirname(server.logFile), "other-ca.crt");
  writeFileSync(caFile, made.ca);
  writeFileSync(otherCaFile, made.otherCa);
  return { ...server, caFile, otherCaFile };
}

async function makeCertificates(
  altName: string,
): Promise<Record<"ca" | "otherCa" | "certificate" | "key", string>> {
  const cwd = mkdtempSync(join(tmpdir(), "msdb-tls-"));
  const env = { ...process.env, ALT_NAME: altName };
  const openssl = (line: string): Promise<unknown> =>
    promisify(execFile)("openssl", line.split(" "), { cwd, env });
  const request = (name: string): string =>
    `req -config config -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -keyout ${name}.key -subj /CN=msdb-test-${name}`;
  const read = (name: string): string => readFileSync(join(cwd, name), "utf8");
  try {
    writeFileSync(join(cwd, "config"), OPENSSL_CONFIG);
    for (const name of ["ca", "other"]) {
      await openssl(`${request(name)} -x509 -days 2 -extensions authority -out ${name}.crt`);
    }
    await openssl(`${request("server")} -out server.csr`);
    await openssl(
      "x509 -req -in server.csr -CA ca.crt -CAkey ca.key -set_serial 1 -days 2 -extfile config -extensions server -out server.crt",
    );
    return {
      ca: read("ca.crt"),
      otherCa: read("other.crt"),
      certificate: read("server.crt"),
      key: read("server.key"),
    };
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
